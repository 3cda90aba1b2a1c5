package app_test

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/provider/registry"
	"bursar/internal/rules/enforce"
	"bursar/internal/test/apptest"
)

// awaitRules waits until an app's enforcer has rules of those names.
func awaitRules(t *testing.T, a *app.App, want string) {
	t.Helper()
	apptest.Eventually(t, func() string {
		var names []string
		for _, rule := range a.Enforcer.Rules().Rules {
			names = append(names, rule.Name)
		}
		if got := strings.Join(names, " "); got != want {
			return fmt.Sprintf("the rules are %q, want %q", got, want)
		}
		return ""
	})
}

func TestAProcessThatTakesOverTheRelayEnforcesItsOwnRules(t *testing.T) {
	t.Parallel()
	w := apptest.New(t, "[[rule]]\nname = 'first'\ndeny_above = 100\n")
	free, err := net.Listen("tcp", "127.0.0.1:0")
	apptest.Check(t, err)
	apptest.Check(t, free.Close())
	oneAddress := func(o *app.Options) { o.Config.Relay.Listen = free.Addr().String() }
	tokyo, err := time.LoadLocation("Asia/Tokyo")
	apptest.Check(t, err)

	first := w.Start(oneAddress, func(o *app.Options) { o.Config.Location = tokyo })
	scout := w.Agent(first, "scout", 1000)
	second := w.Start(oneAddress, func(o *app.Options) {
		own, err := config.Check("[[rule]]\nname = 'second'\ndeny_above = 5\n", registry.Providers())
		apptest.Check(t, err)
		o.Config.Rules = own.Rules
	})
	awaitRules(t, second, "first")
	if zone := second.Enforcer.Rules().Zone.String(); zone != "Asia/Tokyo" {
		t.Errorf("the second process counts caps in %s", zone)
	}
	if notices := second.Tracker.InForce().Notices(); len(notices) != 1 || notices[0].Kind != enforce.RulesDiffer {
		t.Errorf("the notices are %+v", notices)
	}
	if status, answer := scout.Call(http.MethodPost, "/api/spend", `{"amount":10}`); status != http.StatusOK {
		t.Errorf("under the first rule, a spend gave %d %s", status, answer)
	}

	apptest.Check(t, first.Close())
	apptest.Eventually(t, func() string {
		running, ended, err := second.Store.Relays(t.Context())
		if err != nil || len(running) != 1 || len(ended) != 0 || running[0].Rules[0].Name != "second" {
			return fmt.Sprintf("the relays are %+v and %v, with %v", running, ended, err)
		}
		return ""
	})
	if status, answer := scout.Call(http.MethodPost, "/api/spend", `{"amount":10}`); status != http.StatusForbidden {
		t.Errorf("under the second rule, a spend gave %d %s", status, answer)
	}
}

func TestAConfigThatAppearsAfterTheStartIsEnforced(t *testing.T) {
	home := t.TempDir()
	t.Setenv("XDG_CONFIG_HOME", home)
	settings := config.Default(registry.Providers())
	settings.Relay.Listen = "127.0.0.1:0"
	a, err := app.Open(t.Context(), app.Options{Config: settings, Dir: t.TempDir(), Scratch: true})
	apptest.Check(t, err)
	defer a.Close()
	a.Start(t.Context())
	reloader := a.NewReloader(nil)
	reloader.Reload()
	if notices := a.Tracker.InForce().Notices(); notices != nil {
		t.Errorf("with no file, the notices are %+v", notices)
	}

	apptest.Check(t, os.Mkdir(filepath.Join(home, "bursar"), 0o700))
	const text = "timezone = 'Asia/Tokyo'\n[[rule]]\nname = 'late'\nask_above = 5\n"
	apptest.Check(t, os.WriteFile(filepath.Join(home, "bursar", "config.toml"), []byte(text), 0o600))
	reloader.Reload()
	awaitRules(t, a, "late")
	if zone := a.Enforcer.Rules().Zone.String(); zone != "Asia/Tokyo" {
		t.Errorf("caps count in %s", zone)
	}
}
