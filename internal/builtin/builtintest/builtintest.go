// Package builtintest drives a built-in service with raw HTTP requests on a clock of its own.
package builtintest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"bursar/internal/builtin"
)

// start is where every account's clock begins.
var start = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// Account is a built-in account under test, open twice on one folder as two processes would have it.
type Account struct {
	// Vars holds what $name stands for in steps. It begins with the secrets $owner and $agent.
	Vars map[string]string

	t        *testing.T
	options  builtin.Options
	services [2]*builtin.Service
	elapsed  atomic.Int64
}

// Open returns a new account of the service.
func Open(t *testing.T, service string) *Account {
	t.Helper()
	a := &Account{t: t}
	a.options = builtin.Options{
		Service:   service,
		Dir:       t.TempDir(),
		Now:       a.Now,
		Scratch:   true,
		PublicURL: func() string { return "http://relay.test/account/" },
	}
	a.open()
	t.Cleanup(a.close)
	a.Vars = map[string]string{"owner": a.services[0].OwnerSecret(), "agent": a.services[0].AgentKey()}
	return a
}

func (a *Account) open() {
	for i := range a.services {
		service, err := builtin.Open(a.t.Context(), a.options)
		if err != nil {
			a.t.Fatal(err)
		}
		a.services[i] = service
	}
}

func (a *Account) close() {
	for _, s := range a.services {
		if err := s.Close(); err != nil {
			a.t.Error(err)
		}
	}
}

// Reopen closes the account, which waits for its deliveries, and opens it again.
func (a *Account) Reopen() {
	a.close()
	a.open()
}

// Now reads the account's clock.
func (a *Account) Now() time.Time { return start.Add(time.Duration(a.elapsed.Load())) }

// Wait moves the clock on.
func (a *Account) Wait(d time.Duration) { a.elapsed.Add(int64(d)) }

// expand replaces each $name in text.
func (a *Account) expand(text string) string {
	return os.Expand(text, func(name string) string { return a.Vars[name] })
}

// Auth puts credentials on a request.
type Auth func(a *Account, header http.Header, body string)

// Header sets one header.
func Header(name, value string) Auth {
	return func(a *Account, header http.Header, _ string) { header.Set(name, a.expand(value)) }
}

// Bearer sets a bearer token.
func Bearer(token string) Auth { return Header("Authorization", "Bearer "+token) }

// Answer is a service's reply.
type Answer struct {
	Status int
	Header http.Header
	Body   string
}

// Send makes one request, such as "GET /health". A body that starts with a letter is sent as a form.
func (a *Account) Send(auth Auth, route, body string) Answer { return a.send(0, auth, route, body) }

func (a *Account) send(process int, auth Auth, route, body string) Answer {
	method, target, _ := strings.Cut(a.expand(route), " ")
	body = a.expand(body)
	request := httptest.NewRequest(method, target, strings.NewReader(body))
	request.Header.Set("Content-Type", "application/json")
	if body != "" && body[0] >= 'a' && body[0] <= 'z' {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	if auth != nil {
		auth(a, request.Header, body)
	}
	recorder := httptest.NewRecorder()
	a.services[process].ServeHTTP(recorder, request)
	return Answer{recorder.Code, recorder.Header(), recorder.Body.String()}
}

// Do makes a request and stops the test unless the answer has the status and matches want; see Match.
func (a *Account) Do(auth Auth, route, body string, status int, want string) {
	a.t.Helper()
	got := a.Send(auth, route, body)
	if got.Status != status {
		a.t.Fatalf("%s %.200s: status %d, want %d: %s", route, body, got.Status, status, got.Body)
	}
	a.Match(got.Body, cmp.Or(want, `"*"`))
}

// Race sends n requests at once, shared between the two processes, and counts the answers by status.
func (a *Account) Race(n int, request func(i int) (auth Auth, route, body string)) map[int]int {
	statuses := make([]int, n)
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() {
			auth, route, body := request(i)
			statuses[i] = a.send(i%2, auth, route, body).Status
		})
	}
	group.Wait()
	counts := map[int]int{}
	for _, status := range statuses {
		counts[status]++
	}
	return counts
}

// Match stops the test unless the JSON in got has what want has. Objects may have more fields, arrays
// must be as long, and numbers must have the same digits. In want, "*" is any value, "!" is an absent
// field, and ">name" saves the value as $name.
func (a *Account) Match(got, want string) {
	a.t.Helper()
	if fault := a.differs(a.parse(got), a.parse(a.expand(want))); fault != "" {
		a.t.Fatalf("%s\nin %s", fault, got)
	}
}

func (a *Account) parse(text string) (value any) {
	a.t.Helper()
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		a.t.Fatalf("%v in %s", err, text)
	}
	return value
}

// differs returns the path and the nature of the first difference that Match minds, or "".
func (a *Account) differs(got, want any) string {
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for name, field := range want {
			value, present := object[name]
			wantAbsent := field == "!"
			if present == wantAbsent {
				return fmt.Sprintf(".%s: present is %t", name, present)
			}
			if fault := a.differs(value, field); present && fault != "" {
				return "." + name + fault
			}
		}
		if object != nil {
			return ""
		}
	case []any:
		if list, ok := got.([]any); ok && len(list) == len(want) {
			for i := range want {
				if fault := a.differs(list[i], want[i]); fault != "" {
					return fmt.Sprintf("[%d]%s", i, fault)
				}
			}
			return ""
		}
	default:
		text, _ := want.(string)
		name, save := strings.CutPrefix(text, ">")
		if save && got != nil {
			a.Vars[name] = fmt.Sprint(got)
			return ""
		}
		if want == "*" || got == want {
			return ""
		}
	}
	return fmt.Sprintf(": got %v, want %v", got, want)
}

// Delivery is a request that an Inbox took.
type Delivery struct {
	Path   string
	Header http.Header
	Body   string
}

// Inbox starts a loopback server at $inbox, and returns a function that lists what it has taken. The
// path /moved redirects to /elsewhere.
func (a *Account) Inbox() func() []Delivery {
	var mu sync.Mutex
	var taken []Delivery
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		mu.Lock()
		defer mu.Unlock()
		taken = append(taken, Delivery{r.URL.Path, r.Header, string(body)})
		if r.URL.Path == "/moved" {
			http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
		}
	}))
	a.t.Cleanup(server.Close)
	a.Vars["inbox"] = server.URL
	return func() []Delivery {
		a.Reopen()
		mu.Lock()
		defer mu.Unlock()
		return taken
	}
}
