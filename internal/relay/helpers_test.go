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

// fixture is a relay with one agent, scout, who has 1,000 credits. No poller runs, so every call that a
// service gets is the test's own.
type fixture struct {
	*testing.T
	*app.App
	world     *apptest.World
	wallets   *apptest.Service // AFG, where scout has its credits
	owner     actions.Session
	url       string
	transport http.RoundTripper
	scout     apptest.Agent
}

func newFixture(t *testing.T, tune ...func(*app.Options)) *fixture {
	t.Parallel()
	f := &fixture{T: t, world: apptest.New(t, ""), transport: http.DefaultTransport}
	f.App = f.world.Open(tune...)
	f.wallets = f.world.Services[wallets]
	f.owner = f.Executor.For(apptest.Owner)
	server := f.newServer()
	server.Start()
	f.url = server.URL
	f.scout = f.newAgent("scout")
	return f
}

// newServer returns a server for the relay that listens, but takes no call until it is started.
func (f *fixture) newServer() *httptest.Server {
	server := httptest.NewUnstartedServer(f.Relay)
	server.Config.ConnContext = relay.ConnContext
	f.Cleanup(server.Close)
	return server
}

// withLimits returns an option that changes the relay's default limits.
func withLimits(change func(*relay.Limits)) func(*app.Options) {
	return func(o *app.Options) {
		o.Limits = new(relay.DefaultLimits())
		change(o.Limits)
	}
}

// newAgent registers an agent with 1,000 credits that uses the fixture's relay.
func (f *fixture) newAgent(id string) apptest.Agent {
	agent := f.world.Agent(f.App, id, 1000)
	agent.Base = f.url + "/" + wallets
	return agent
}

// result is what a call to the relay gave.
type result struct {
	code   int
	header http.Header
	body   string // or the error, if there was no answer

	// The fields of a JSON body that the tests look at:
	Error  string
	Status string
	Reason string
	Key    string `json:"api_key"`
}

// call sends a request with headers given as name and value. It may be used from any goroutine.
func (f *fixture) call(method, path, body string, headers ...string) (got result) {
	request, err := http.NewRequestWithContext(f.Context(), method, f.url+path, strings.NewReader(body))
	if err != nil {
		return result{body: err.Error()}
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	response, err := f.transport.RoundTrip(request)
	if err != nil {
		return result{body: err.Error()}
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	_ = json.Unmarshal(text, &got)
	got.code = response.StatusCode
	got.header = response.Header
	got.body = string(text)
	return got
}

// callAs calls the AFG account with an agent's key.
func (f *fixture) callAs(agent apptest.Agent, method, path, body string, headers ...string) result {
	return f.call(method, "/"+wallets+path, body, append(headers, "Authorization", "Bearer "+agent.Key)...)
}

// postAsOwner posts a form to the AFG account with the owner's secret, as the owner's own script would.
func (f *fixture) postAsOwner(path, body string) result {
	return f.call(post, "/"+wallets+path, body, "Cookie", f.wallets.Secret, "Content-Type", form)
}

// spend posts a spend as scout.
func (f *fixture) spend(body string, headers ...string) result {
	return f.callAs(f.scout, post, "/api/spend", body, headers...)
}

func (f *fixture) expect(got result, code int, errorCode string) {
	f.Helper()
	if got.code != code || got.Error != errorCode {
		f.Fatalf("got %d %.300s, want %d %q", got.code, got.body, code, errorCode)
	}
}

func equal[T comparable](f *fixture, what string, got, want T) {
	f.Helper()
	if got != want {
		f.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func (f *fixture) ok(_ any, err error) {
	f.Helper()
	apptest.Check(f.T, err)
}

func (f *fixture) check(err error) {
	f.Helper()
	apptest.Check(f.T, err)
}

func (f *fixture) request(id string) domain.Request {
	f.Helper()
	request, err := store.Requests.Get(f.Context(), f.Store, wallets, id)
	f.check(err)
	return request
}

func (f *fixture) queue() []domain.Request {
	f.Helper()
	open, err := store.Requests.List(f.Context(), f.Store, store.Query{Open: true})
	f.check(err)
	return open
}

// stubService answers in a service's place, as to a spend that went through. last returns the latest request.
func stubService(s *apptest.Service) (last func() *http.Request) {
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
func (f *fixture) holdCalls() (arrived <-chan struct{}, release func()) {
	came := make(chan struct{}, 100)
	released := make(chan struct{})
	f.wallets.Intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		came <- struct{}{}
		select {
		case <-released:
			service.ServeHTTP(w, r)
		case <-f.Context().Done():
		}
	})
	return came, func() { close(released) }
}

// concurrently makes n calls at once.
func concurrently(n int, call func() result) <-chan result {
	answers := make(chan result, n)
	for range n {
		go func() { answers <- call() }()
	}
	return answers
}

// serve posts to another Bursar's relay, without a network.
func serve(a *app.App, path, body string, headers ...string) string {
	request := httptest.NewRequest(post, path, strings.NewReader(body))
	answer := httptest.NewRecorder()
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	a.Relay.ServeHTTP(answer, request)
	return answer.Body.String()
}
