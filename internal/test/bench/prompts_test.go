//go:build linux

package bench

import (
	"encoding/json"
	"fmt"
	"testing"

	"bursar/internal/test/apptest"
)

// The sizes of prompts, in bytes.
const (
	shortPrompt = 4_000
	longPrompt  = 400_000
)

func atEachPromptSize(b *testing.B, run func(b *testing.B, size int)) {
	for _, size := range []int{shortPrompt, longPrompt} {
		b.Run(fmt.Sprint(size/1000, "KB"), func(b *testing.B) { run(b, size) })
	}
}

// turnText is one message of a coding agent's conversation. In JSON, about one character in ten needs an escape.
const turnText = `Here is step %d. The test in "café/orders_test.go" still fails, so I read the handler again:

func (s *Server) order(w http.ResponseWriter, r *http.Request) {
	id := r.PathValue("id")
	if found, ok := s.orders[id]; ok && found.Total > 0 {
		fmt.Fprintf(w, "{\"id\": %%q, \"total\": %%d}\n", id, found.Total)
		return
	}
	http.Error(w, "no such order", http.StatusNotFound)
}

An order whose total is zero is reported as missing — which explains the 404 in the log. Shall I drop that condition?
`

type turn struct {
	Role    string `json:"role"`
	Content string `json:"content"`
}

// conversation is a body that both Messages and Chat Completions take.
type conversation struct {
	Model     string `json:"model"`
	MaxTokens int    `json:"max_tokens"`
	Messages  []turn `json:"messages"`
	Stream    bool   `json:"stream,omitzero"`
}

// chatBody returns a request of at least that size, and less than one message more.
func chatBody(b *testing.B, model string, size int, stream bool) []byte {
	chat := conversation{Model: model, MaxTokens: 4096, Stream: stream}
	roles := []string{"user", "assistant"}
	for n := 0; size > 0; n++ {
		next := turn{Role: roles[n%2], Content: fmt.Sprintf(turnText, n)}
		encoded, err := json.Marshal(next)
		apptest.Check(b, err)
		size -= len(encoded)
		chat.Messages = append(chat.Messages, next)
	}
	body, err := json.Marshal(chat)
	apptest.Check(b, err)
	return body
}
