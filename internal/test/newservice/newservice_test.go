package newservice

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider/registry"
	"bursar/internal/resource"
	"bursar/internal/test/apptest"
	"bursar/internal/test/uitest"
	"bursar/views"
)

const configText = `
refresh = "200ms"

[relay]
listen = "127.0.0.1:0"

[[account]]
name = "roads"
service = "tollgate"
url = %q

[[rule]]
agents = ["*"]
ask_above = 50
deny_above = 500
`

// start runs a Bursar that knows the five services and Tollgate, and has one account, at Tollgate.
func start(t *testing.T) (*server, *app.App, *uitest.Terminal) {
	service := startServer(t)
	services := append(registry.Services(), tollgate)
	dir := t.TempDir()
	path := filepath.Join(dir, "config.toml")
	apptest.Check(t, os.WriteFile(path, fmt.Appendf(nil, configText, service.URL), 0o600))
	settings, err := config.Load(path, resource.ProvidersOf(services))
	apptest.Check(t, err)

	a, err := app.Open(t.Context(), app.Options{Config: settings, Services: services, Dir: dir, Scratch: true})
	apptest.Check(t, err)
	t.Cleanup(func() { apptest.Check(t, a.Close()) })
	apptest.Check(t, a.Refresh(t.Context()))
	a.Start(t.Context())

	const width, height = 160, 40
	screen := uitest.Start(t, width, height, func(ctx context.Context, m *uitest.Terminal) tea.Model {
		return a.Session(apptest.Owner).Dashboard(ctx, views.Terminal{
			Getenv:   func(string) string { return "" },
			Output:   m,
			Width:    width,
			Height:   height,
			Clock:    m.Now,
			Patience: uitest.Patience,
		})
	})
	return service, a, screen
}

func agentOf(t *testing.T, a *app.App) apptest.Agent {
	relay, _ := a.RelayURL()
	return apptest.NewAgent(t, courier, courierKey, relay+"/roads")
}

func wantAtService(t *testing.T, service *server, wantBalance int64, wantTopUps int) {
	t.Helper()
	balance, topUps := service.counts()
	if balance != wantBalance || topUps != wantTopUps {
		t.Errorf("Tollgate has %d credits after %d top-ups, want %d after %d", balance, topUps, wantBalance, wantTopUps)
	}
}

func TestItShowsBalancesAndHistory(t *testing.T) {
	_, _, screen := start(t)
	screen.See("$9.00 available", "● roads")
	screen.Press("3")
	screen.On("courier roads active 900 $9.00")
	screen.See("roads · Tollgate")
	screen.Press("4")
	screen.On("courier spend Old bridge -100 -$1.00 roads")
	screen.See("~opening", "+1,000")
}

func TestItsActionIsAKeyAndACommand(t *testing.T) {
	service, a, screen := start(t)
	screen.Press("3")
	screen.On("courier")
	screen.See("T top-up")
	screen.Press("T", "250", uitest.Enter)
	screen.See("Add 250 credits?")
	screen.Press("y")
	screen.See("Topped up at Tollgate", "$11.50 available")
	screen.Press("0")
	screen.On("tester add-credits courier 250 done")

	commands := a.Session(actions.Actor{Name: "guest", Role: domain.Viewer}).Commands()
	topUp := commands[slices.IndexFunc(commands, func(c resource.Command) bool { return c.Name == "tolls top-up" })]
	_, err := topUp.Plan(t.Context(), resource.Call{Target: courier, Values: map[string]string{"credits": "5"}})
	if err == nil || !strings.Contains(err.Error(), "owner") {
		t.Errorf("a viewer's top-up gave %v, want a refusal that names the role it takes", err)
	}
	wantAtService(t, service, 1150, 1)
}

func TestItsSpendsMeetTheRulesAndTheQueue(t *testing.T) {
	service, a, screen := start(t)
	agent := agentOf(t, a)
	pay := func(road string, credits, wantStatus int) {
		t.Helper()
		status, answer := agent.Call(http.MethodPost, "/tolls", fmt.Sprintf(`{"road":%q,"credits":%d}`, road, credits))
		if status != wantStatus {
			t.Fatalf("paying %d gave %d %s, want %d", credits, status, answer, wantStatus)
		}
	}
	pay("Lane", 10, http.StatusOK)
	pay("Motorway", 600, http.StatusForbidden)
	pay("Tunnel", 200, http.StatusOK)
	wantAtService(t, service, 890, 0)

	screen.Press("2")
	screen.On("courier Tunnel 200 $2.00")
	screen.Press("a")
	screen.See("Approve request t2?")
	screen.Press("y")
	screen.See("Approved request t2", "$6.90 available")
	wantAtService(t, service, 690, 0)
	if _, answer := agent.Call(http.MethodGet, "/approvals/t2", ""); !strings.Contains(answer, `"status":"approved"`) {
		t.Errorf("the agent is told %s, want that it is approved", answer)
	}

	pay("Ferry", 300, http.StatusOK)
	screen.On("courier Ferry 300")
	screen.Press("x")
	screen.See("Reject request t3?")
	screen.Press("y")
	screen.See("Rejected request t3")
	wantAtService(t, service, 690, 0)
}

func TestTheBrakeNamesIt(t *testing.T) {
	_, _, screen := start(t)
	screen.Press("9")
	screen.On("courier")
	screen.Press("B")
	screen.See("The brake cannot stop these:", "roads  Tollgate has no pause: tolls can still be paid (courier)")
}

func TestItsFiguresAreMarkedWhileItFails(t *testing.T) {
	service, _, screen := start(t)
	screen.Press("3")
	screen.On("courier")
	screen.Miss("▲")
	service.goDown()
	screen.See("▲$9.00 available", "✗ roads failing", "May be out of date: roads is failing")
	screen.On("▲ courier")
}
