package sdk_test

import (
	"encoding/json"
	"os/exec"
	"testing"

	"bursar/internal/test/apptest"
)

// modelSDKs is a Node process that runs testdata/models.mjs.
type modelSDKs struct {
	orders  *json.Encoder
	results *json.Decoder
	stderr  apptest.Output
}

// style is how a program makes a call and reads its answer.
type style string

const (
	plain            style = "plain"
	loop             style = "loop"   // over the events of a stream
	helper           style = "helper" // the SDK puts a stream together
	abortAtFirstText style = "abortAtFirstText"
)

// order is a call for an SDK to make.
type order struct {
	API          string `json:"api"`
	BaseURL      string `json:"baseURL"`
	Key          string `json:"key"`
	Style        style  `json:"style"`
	Prompt       string `json:"prompt"`
	Tools        bool   `json:"tools"`
	IncludeUsage bool   `json:"includeUsage"`
	Abort        bool   `json:"abort"` // in place of all the rest: abort the call in flight
}

// result is what an SDK made of a call.
type result struct {
	Text        string // or the name of the tool that was called, and its arguments
	InputTokens int
	Error       sdkError
	Sent        []sentRequest // with any retries
}

type sdkError struct {
	Class     string
	Status    int
	Message   string
	RequestID string
	Body      json.RawMessage
}

type sentRequest struct {
	Path   string
	Header map[string]string
	Body   string
}

func startModelSDKs(t *testing.T) *modelSDKs {
	node := exec.CommandContext(t.Context(), "node", sdkScript(t, "models.mjs", "openai", "@anthropic-ai/sdk"))
	node.Env = []string{}
	in, err := node.StdinPipe()
	apptest.Check(t, err)
	out, err := node.StdoutPipe()
	apptest.Check(t, err)
	sdks := &modelSDKs{orders: json.NewEncoder(in), results: json.NewDecoder(out)}
	node.Stderr = &sdks.stderr
	apptest.Check(t, node.Start())
	t.Cleanup(func() { _ = node.Wait() }) // it reports the signal that the context's end has sent
	return sdks
}

// start orders a call, and does not wait for it.
func (s *modelSDKs) start(t *testing.T, o order) {
	t.Helper()
	if err := s.orders.Encode(o); err != nil {
		t.Fatalf("%v; Node printed:\n%s", err, &s.stderr)
	}
}

func (s *modelSDKs) abort(t *testing.T) { s.start(t, order{Abort: true}) }

// await returns the result of the call that was started.
func (s *modelSDKs) await(t *testing.T) (got result) {
	t.Helper()
	if err := s.results.Decode(&got); err != nil {
		t.Fatalf("%v; Node printed:\n%s", err, &s.stderr)
	}
	return got
}

func (s *modelSDKs) call(t *testing.T, o order) result {
	t.Helper()
	s.start(t, o)
	return s.await(t)
}
