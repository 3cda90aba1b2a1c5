// Package apptest sets up a whole Bursar for tests: five "hosted" services on loopback, a config file
// that points at them, and agents that go through the relay. Nothing here can reach a vendor.
package apptest

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"bursar/clients"
	afgapi "bursar/clients/afg"
	agentlyleadsapi "bursar/clients/agentlyleads"
	agentpmtapi "bursar/clients/agentpmt"
	agentsorapi "bursar/clients/agentsor"
	paygentapi "bursar/clients/paygent"
	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/builtin"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentlyleads"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/provider/agentsor"
	"bursar/internal/provider/paygent"
	"bursar/internal/provider/registry"
)

// The accounts' names.
const (
	Wallets = "wallets" // AFG
	Market  = "market"  // Agentsor
	Tools   = "tools"   // AgentPMT
	Budgets = "budgets" // Paygent
	Shop    = "shop"    // agentlyleads
)

// Owner is an actor who may do everything.
var Owner = actions.Actor{Name: "tester", Role: domain.Owner}

// World is the services, and the config and data folder of a Bursar that uses them.
type World struct {
	t          testing.TB
	ConfigPath string
	Dir        string
	Services   map[string]*Service // by account name
}

// Service stands in for a hosted one.
type Service struct {
	// Of the clients, only the one for the account's service is set. It is the owner's own, goes straight to the
	// service, and is not recorded.
	*provider.Account
	AFG      *afgapi.Client
	Agentsor *agentsorapi.Client
	AgentPMT *agentpmtapi.Client
	Paygent  *paygentapi.Client
	Leads    *agentlyleadsapi.Client
	URL      string
	Secret   string

	mu        sync.Mutex
	calls     []string
	intercept func(w http.ResponseWriter, r *http.Request, service http.Handler)
}

// New starts the services and writes a config for them, with more appended to it.
func New(t testing.TB, more string) *World {
	t.Helper()
	root := t.TempDir()
	w := &World{
		t:          t,
		ConfigPath: filepath.Join(root, "config.toml"),
		Dir:        filepath.Join(root, "data"),
		Services:   map[string]*Service{},
	}
	text := "refresh = \"200ms\"\ntimezone = \"UTC\"\n\n[relay]\nlisten = \"127.0.0.1:0\"\n"
	for _, account := range []domain.Account{
		{Name: Wallets, Service: afg.Provider.Service},
		{Name: Market, Service: agentsor.Provider.Service},
		{Name: Tools, Service: agentpmt.Provider.Service},
		{Name: Budgets, Service: paygent.Provider.Service},
		{Name: Shop, Service: agentlyleads.Provider.Service},
	} {
		s := startService(t, account, filepath.Join(root, "hosted", account.Name))
		w.Services[account.Name] = s
		text += fmt.Sprintf("\n[[account]]\nname = %q\nservice = %q\nurl = %q\nsecret = %q\n",
			account.Name, account.Service, s.URL, s.Secret)
	}
	Check(t, os.WriteFile(w.ConfigPath, []byte(text+"\n"+more), 0o600))
	return w
}

// fixedSecret is a secret that is never renewed.
type fixedSecret string

func (f fixedSecret) Value(context.Context) (string, error) { return string(f), nil }
func (fixedSecret) Expire() bool                            { return false }

// startService serves a built-in service on loopback, where Bursar takes it for a hosted one.
func startService(t testing.TB, account domain.Account, dir string) *Service {
	s := &Service{}
	service, err := builtin.Open(t.Context(), builtin.Options{
		Service:   string(account.Service),
		Dir:       dir,
		Scratch:   true,
		PublicURL: func() string { return s.URL },
	})
	Check(t, err)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		s.calls = append(s.calls, r.Method+" "+r.URL.EscapedPath())
		intercept := s.intercept
		s.mu.Unlock()
		if intercept == nil {
			service.ServeHTTP(w, r)
		} else {
			intercept(w, r, service)
		}
	}))
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
		Check(t, service.Close())
	})
	s.URL = server.URL
	s.Secret = service.OwnerSecret()
	s.Account = registry.Providers().Find(account.Service).Connect(account.Name, false, provider.Connection{
		Options: clients.Options{BaseURL: s.URL, Secret: fixedSecret(s.Secret), HTTP: service, Unmetered: true},
		WebURL:  s.URL,
	})
	switch s.Provider {
	case afg.Provider:
		s.AFG = afg.Client(s.Account)
	case agentsor.Provider:
		s.Agentsor = agentsor.Client(s.Account)
	case agentpmt.Provider:
		s.AgentPMT = agentpmt.Client(s.Account)
	case paygent.Provider:
		s.Paygent = paygent.Client(s.Account)
	case agentlyleads.Provider:
		s.Leads = agentlyleads.Client(s.Account)
	}
	return s
}

// Intercept puts a handler in front of the service, or removes it if nil.
func (s *Service) Intercept(handler func(w http.ResponseWriter, r *http.Request, service http.Handler)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.intercept = handler
}

// Calls counts the requests that have come over the network whose "METHOD /path" starts with prefix.
func (s *Service) Calls(prefix string) (n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, call := range s.calls {
		if strings.HasPrefix(call, prefix) {
			n++
		}
	}
	return n
}

// Open opens a Bursar on the world's config and data, and closes it when the test ends.
func (w *World) Open(tune ...func(*app.Options)) *app.App {
	w.t.Helper()
	settings, err := config.Load(w.ConfigPath, registry.Providers())
	Check(w.t, err)
	o := app.Options{
		Config:  settings,
		Dir:     w.Dir,
		Scratch: true,
		Tune: func(_ domain.Account, client *clients.Options) {
			client.Unmetered = true
			client.NoBackoff = true
		},
	}
	for _, change := range tune {
		change(&o)
	}
	opened, err := app.Open(w.t.Context(), o)
	Check(w.t, err)
	w.t.Cleanup(func() { Check(w.t, opened.Close()) })
	return opened
}

// Start is Open with the poller and the relay running.
func (w *World) Start(tune ...func(*app.Options)) *app.App {
	w.t.Helper()
	opened := w.Open(tune...)
	opened.Start(w.t.Context())
	return opened
}

// Calls counts the requests that have come over the network to any of the services.
func (w *World) Calls() (n int) {
	for _, service := range w.Services {
		n += service.Calls("")
	}
	return n
}

// AwaitQuiet waits until a Bursar's store has nothing to be read within a minute.
func (w *World) AwaitQuiet(a *app.App) {
	w.t.Helper()
	Eventually(w.t, func() string {
		for _, account := range a.Poller.Accounts {
			due, err := a.Store.NextDue(w.t.Context(), account.Name)
			if err != nil || due.Sub(a.Store.Now()) < time.Minute {
				return account.Name + " is still being read"
			}
		}
		return ""
	})
}

// Balance returns an AFG agent's balance at the service.
func (w *World) Balance(agent string) string {
	w.t.Helper()
	wallet, err := w.Services[Wallets].AFG.Balance(w.t.Context(), clients.ID(agent))
	Check(w.t, err)
	return wallet.Agent.Balance.String()
}

// Agent is an AFG agent that uses a Bursar's relay.
type Agent struct {
	t    testing.TB
	ID   string
	Key  string
	Base string // its base URL
}

// NewAgent returns an agent that exists already.
func NewAgent(t testing.TB, id, key, baseURL string) Agent {
	return Agent{t: t, ID: id, Key: key, Base: baseURL}
}

// Agent registers an AFG agent with credits through a Bursar, and has that read it. Its Base works only
// if the Bursar is started.
func (w *World) Agent(a *app.App, id string, credits int64) Agent {
	w.t.Helper()
	ctx := w.t.Context()
	owner := a.Executor.For(Owner)
	key, err := afg.Register(ctx, owner, Wallets, id, "")
	Check(w.t, err)
	if credits > 0 {
		_, err = afg.TopUp(ctx, owner, Wallets, id, domain.Whole(credits).Dollars())
		Check(w.t, err)
	}
	Check(w.t, a.Refresh(ctx, Wallets))
	relay, _ := a.RelayURL()
	return NewAgent(w.t, id, key, relay+"/"+Wallets)
}

// Call sends a request with the agent's key and any more headers, given as name and value.
func (a Agent) Call(method, path, body string, headers ...string) (status int, answer string) {
	a.t.Helper()
	request, err := http.NewRequestWithContext(a.t.Context(), method, a.Base+path, strings.NewReader(body))
	Check(a.t, err)
	request.Header.Set("Authorization", "Bearer "+a.Key)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	Check(a.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	Check(a.t, err)
	return response.StatusCode, string(text)
}

// Ask requests approval and returns the request's id.
func (a Agent) Ask(amount int64, item string) string {
	a.t.Helper()
	body, err := json.Marshal(afgapi.Spend{
		Amount:          provider.Number(domain.Whole(amount)),
		ItemName:        item,
		RequireApproval: true,
	})
	Check(a.t, err)
	status, answer := a.Call(http.MethodPost, "/api/spend", string(body))
	var receipt afgapi.Receipt
	if json.Unmarshal([]byte(answer), &receipt) != nil || !receipt.Pending {
		a.t.Fatalf("asking gave %d %s", status, answer)
	}
	return string(receipt.ApprovalID)
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// timeout only keeps a broken test from hanging; no test passes or fails by being quick.
const timeout = 30 * time.Second

// Eventually waits until missing returns "", and otherwise fails with what it last returned.
func Eventually(t testing.TB, missing func() string) {
	t.Helper()
	for deadline := time.Now().Add(timeout); ; time.Sleep(5 * time.Millisecond) {
		why := missing()
		if why == "" {
			return
		}
		if time.Now().After(deadline) {
			t.Fatal(why)
		}
	}
}
