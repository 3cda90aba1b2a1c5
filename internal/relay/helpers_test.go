package relay_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/domain"
	"bursar/internal/relay"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

const (
	wallets = apptest.Wallets
	get     = http.MethodGet
	post    = http.MethodPost
	form    = "application/x-www-form-urlencoded"
)

// door is a relay with one agent, scout, who has 1,000 credits. No poller runs, so every call that a
// service gets is the test's own.
type door struct {
	*testing.T
	*app.App
	world *apptest.World
	bank  *apptest.Service
	clerk actions.Session
	url   string
	scout apptest.Agent
}

func newDoor(t *testing.T, tune ...func(*app.Options)) *door {
	t.Parallel()
	d := &door{T: t, world: apptest.New(t, "")}
	d.App, d.bank = d.world.Open(tune...), d.world.Services[wallets]
	server := httptest.NewServer(d.Relay)
	t.Cleanup(server.Close)
	d.clerk, d.url = d.Executor.For(apptest.Owner), server.URL
	d.scout = d.agent("scout")
	return d
}

func limited(change func(*relay.Limits)) func(*app.Options) {
	return func(o *app.Options) {
		o.Limits = new(relay.DefaultLimits())
		change(o.Limits)
	}
}

func (d *door) agent(id string) apptest.Agent {
	agent := d.world.Agent(d.App, id, 1000)
	agent.Base = d.url + "/" + wallets
	return agent
}

// heard is an answer, with the fields that the tests look at.
type heard struct {
	code   int
	header http.Header
	body   string
	Error  string
	Status string
	Reason string
	Key    string `json:"api_key"`
}

// call sends a request with headers given as name and value. It may be used from any goroutine.
func (d *door) call(method, path, body string, headers ...string) (h heard) {
	request, err := http.NewRequestWithContext(d.Context(), method, d.url+path, strings.NewReader(body))
	if err != nil {
		return heard{body: err.Error()}
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return heard{body: err.Error()}
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	_ = json.Unmarshal(text, &h)
	h.code, h.header, h.body = response.StatusCode, response.Header, string(text)
	return h
}

func (d *door) as(agent apptest.Agent, method, path, body string, headers ...string) heard {
	return d.call(method, "/"+wallets+path, body, append(headers, "Authorization", "Bearer "+agent.Key)...)
}

func (d *door) spend(body string, headers ...string) heard {
	return d.as(d.scout, post, "/api/spend", body, headers...)
}

func (d *door) expect(h heard, code int, errorCode string) {
	d.Helper()
	if h.code != code || h.Error != errorCode {
		d.Fatalf("got %d %.300s, want %d %q", h.code, h.body, code, errorCode)
	}
}

func equal[T comparable](d *door, what string, got, want T) {
	d.Helper()
	if got != want {
		d.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func (d *door) ok(_ any, err error) {
	d.Helper()
	apptest.Check(d.T, err)
}

func (d *door) request(id string) domain.Request {
	d.Helper()
	request, err := store.Requests.Get(d.Context(), d.Store, wallets, id)
	d.ok(nil, err)
	return request
}

func (d *door) queue() []domain.Request {
	d.Helper()
	open, err := store.Requests.List(d.Context(), d.Store, store.Query{Open: true})
	d.ok(nil, err)
	return open
}

// overhear stands in for a service, and returns a function that gives the last request that it got.
func overhear(s *apptest.Service) (last func() *http.Request) {
	var (
		mu   sync.Mutex
		seen *http.Request
	)
	s.Intercept(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		mu.Lock()
		defer mu.Unlock()
		seen = r.Clone(r.Context())
		w.Header().Set("Set-Cookie", "session=renewed")
		_, _ = io.WriteString(w, `{"ok":true,"spent":1}`)
	})
	return func() *http.Request {
		mu.Lock()
		defer mu.Unlock()
		return seen
	}
}

// holdCalls keeps AFG's calls waiting until release is called. Each is announced on arrived.
func (d *door) holdCalls() (arrived <-chan struct{}, release func()) {
	came, released := make(chan struct{}, 100), make(chan struct{})
	d.bank.Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		came <- struct{}{}
		select {
		case <-released:
			service.ServeHTTP(w, r)
		case <-d.Context().Done():
		}
	})
	return came, func() { close(released) }
}

// together makes n calls at once.
func together(n int, call func() heard) <-chan heard {
	answers := make(chan heard, n)
	for range n {
		go func() { answers <- call() }()
	}
	return answers
}

// serve posts to another Bursar's relay, without a network.
func serve(a *app.App, path, body string, headers ...string) string {
	request, answer := httptest.NewRequest(post, path, strings.NewReader(body)), httptest.NewRecorder()
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	a.Relay.ServeHTTP(answer, request)
	return answer.Body.String()
}
