package demo

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"

	"bursar/clients"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider/anthropic"
)

// modelAccount is the account of the simulated model host. It is built-in, so its totals never mix with real ones.
const modelAccount = "simulated"

// addModelHost gives a config that account, and returns the app.Options.Tune that connects it.
func addModelHost(c *config.Config) func(domain.Account, *clients.Options) {
	c.Accounts = append(c.Accounts, config.Account{
		Name:    modelAccount,
		Service: string(anthropic.Provider.Service),
		URL:     "builtin",
	})
	host := &modelHost{random: newRandom(modelAccount)}
	return func(account domain.Account, o *clients.Options) {
		if account.Name == modelAccount {
			o.HTTP = host
		}
	}
}

// modelRequest is a call to the Messages API. The host reads no prompt, so MaxTokens sets the size of the call.
type modelRequest struct {
	Model     string    `json:"model"`
	MaxTokens int64     `json:"max_tokens"`
	Stream    bool      `json:"stream"`
	Messages  []message `json:"messages"`
}

type message struct {
	Role    string `json:"role"`
	Content string `json:"content"`
}

// modelHost answers as Anthropic's Messages API does. It is a transport, so it is on no network.
type modelHost struct {
	mu     sync.Mutex
	random random
}

// tokenUsage is the usage in an answer.
type tokenUsage struct {
	input      int64
	cacheRead  int64
	cacheWrite int64
	output     int64
}

// usageFor makes up the usage of an agent with a long context, most of which is cached.
func (h *modelHost) usageFor(r modelRequest) tokenUsage {
	h.mu.Lock()
	defer h.mu.Unlock()
	size := r.MaxTokens
	return tokenUsage{
		input:      h.random.between(size, 2*size),
		cacheRead:  h.random.between(4*size, 7*size),
		cacheWrite: h.random.between(size/4, size/2),
		output:     h.random.between(size/2, size),
	}
}

func (h *modelHost) RoundTrip(r *http.Request) (*http.Response, error) {
	answer := httptest.NewRecorder()
	var asked modelRequest
	if r.Body != nil {
		defer r.Body.Close()
	}
	switch {
	case r.Body == nil || json.NewDecoder(r.Body).Decode(&asked) != nil || asked.MaxTokens <= 0 || asked.MaxTokens > mostTokens:
		http.Error(answer, "the simulated host takes only messages with a model and max_tokens", http.StatusBadRequest)
	case asked.Stream:
		answer.Header().Set("Content-Type", "text/event-stream")
		writeStream(answer, asked.Model, h.usageFor(asked))
	default:
		answer.Header().Set("Content-Type", "application/json")
		fmt.Fprint(answer, messageJSON(asked.Model, `{"type":"text","text":"Done."}`, h.usageFor(asked)))
	}
	return answer.Result(), nil
}

// mostTokens is the largest max_tokens that the host takes.
const mostTokens = 128_000

func messageJSON(model, content string, used tokenUsage) string {
	name, _ := json.Marshal(model) // a string cannot fail
	return fmt.Sprintf(`{"id":"msg_demo","type":"message","role":"assistant","model":%s,"content":[%s],"usage":`+
		`{"input_tokens":%d,"cache_read_input_tokens":%d,"cache_creation_input_tokens":%d,"output_tokens":%d}}`,
		name, content, used.input, used.cacheRead, used.cacheWrite, used.output)
}

func writeStream(w io.Writer, model string, used tokenUsage) {
	event := func(kind, fields string) { fmt.Fprintf(w, "event: %s\ndata: {\"type\":%[1]q%s}\n\n", kind, fields) }
	atStart := used
	atStart.output = 1
	event("message_start", `,"message":`+messageJSON(model, "", atStart))
	event("content_block_start", `,"index":0,"content_block":{"type":"text","text":""}`)
	event("content_block_delta", `,"index":0,"delta":{"type":"text_delta","text":"Done."}`)
	event("content_block_stop", `,"index":0`)
	event("message_delta", fmt.Sprintf(`,"delta":{"stop_reason":"end_turn"},"usage":{"output_tokens":%d}`, used.output))
	event("message_stop", "")
}
