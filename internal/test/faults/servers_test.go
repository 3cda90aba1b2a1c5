//go:build unix

package faults

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"bursar/internal/store/postgres/pgtest"
	"bursar/internal/test/apptest"
)

const builtinAccount = "[[account]]\nname = \"own\"\nservice = \"afg\"\nurl = \"builtin\"\n"

func storeAt(url string) string { return fmt.Sprintf("[store]\nurl = %q\n", url) }

// anotherHost returns a machine with the same services and config, and a data folder of its own.
func (m *machine) anotherHost() *machine {
	world := *m.World
	world.Dir = m.t.TempDir()
	return &machine{World: &world, t: m.t, binary: m.binary, wallets: m.wallets, scout: m.scout, seller: m.seller}
}

// configure gives this machine a config file of its own, with some text replaced.
func (m *machine) configure(from, to string) {
	text, err := os.ReadFile(m.ConfigPath)
	apptest.Check(m.t, err)
	m.ConfigPath = filepath.Join(m.t.TempDir(), "config.toml")
	apptest.Check(m.t, os.WriteFile(m.ConfigPath, []byte(strings.Replace(string(text), from, to, 1)), 0o600))
}

const polling = `"msg":"polling"`

func (m *machine) awaitPolling() {
	m.t.Helper()
	m.printed.See(m.t, polling)
}

// twoServers starts two servers on one database. The first polls.
func twoServers(t *testing.T, more string) (a, b *machine, first *exec.Cmd) {
	a = newMachineWith(t, more+storeAt(pgtest.New(t)))
	b = a.anotherHost()
	first = a.serve()
	a.awaitPolling()
	b.serve()
	return a, b, first
}

func TestAPostgresServerTakesOver(t *testing.T) {
	for name, signal := range map[string]syscall.Signal{"killed": syscall.SIGKILL, "frozen": syscall.SIGSTOP} {
		t.Run(name, func(t *testing.T) {
			a, b, first := twoServers(t, "")
			id := a.scout.Ask(50, "GPU hour")
			if strings.Contains(b.printed.String(), polling) {
				t.Fatal("both poll")
			}
			apptest.Check(t, first.Process.Signal(signal))
			since := time.Now()
			b.awaitPolling()
			t.Logf("took over after %v", time.Since(since))
			read := b.wallets.Calls("GET")
			apptest.Eventually(t, func() string {
				if b.wallets.Calls("GET") == read {
					return "nothing is read"
				}
				return ""
			})
			b.run(0, "", "approve", id, "--yes")
			b.expectCalls("POST /api/approve", 1, "950")
		})
	}
}

func TestPostgresServersShareOneQueueAndJournal(t *testing.T) {
	a, b, _ := twoServers(t, "")
	id := b.scout.Ask(50, "GPU hour")
	var (
		all     sync.WaitGroup
		told    string
		winners int
	)
	all.Go(func() { _, told = b.scout.Call(http.MethodGet, "/approvals/"+id+"?wait=50", "") })
	var racers []*exec.Cmd
	for _, m := range []*machine{a, a.anotherHost(), a, a.anotherHost()} {
		cmd, _ := m.start("approve", id, "--yes")
		racers = append(racers, cmd)
	}
	for _, cmd := range racers {
		if cmd.Wait() == nil {
			winners++
		}
	}
	all.Wait()
	if winners != 1 || !strings.Contains(told, `"approved"`) {
		t.Fatalf("%d approvals succeeded, and the agent was told %s", winners, told)
	}
	a.expectCalls("POST /api/approve", 1, "950")

	for _, m := range []*machine{a, b, a, b, a, b} {
		all.Go(func() { m.scout.Call(http.MethodPost, "/api/spend", `{"amount":5}`, "Idempotency-Key", "once") })
	}
	all.Wait()
	a.expectCalls("POST /api/spend", 2, "945") // the first was the request
}

func TestADailyCapHoldsAcrossPostgresServers(t *testing.T) {
	a, b, _ := twoServers(t, "[[rule]]\nagents = [\"scout\"]\ndaily_cap = 100\n")
	var all sync.WaitGroup
	for n := range 12 {
		all.Go(func() { []*machine{a, b}[n%2].scout.Call(http.MethodPost, "/api/spend", `{"amount":30}`) })
	}
	all.Wait()
	a.expectCalls("POST /api/spend", 12, "910") // three fit, and the rest wait for the owner
}

func TestAClaimThatPostgresDidNotConfirmIsNotSent(t *testing.T) {
	database := pgtest.New(t)
	near := newMachineWith(t, storeAt(database))
	near.serve()
	id := near.scout.Ask(50, "GPU hour")
	far := near.anotherHost()
	link := pgtest.NewLink(t, database)
	far.configure(database, link.URL)
	link.LoseCommit("INSERT INTO journal")
	far.run(1, "nothing was sent", "approve", id, "--yes")
	near.run(3, "unknown", "approve", id, "--yes")
	near.expectCalls("POST /api/approve", 0, "1000")
}

func TestBuiltinAccountsStayOnOneHostOfAPostgresStore(t *testing.T) {
	home := newMachineWith(t, builtinAccount+storeAt(pgtest.New(t)))
	home.serve()
	if !strings.Contains(home.printed.String(), "built-in accounts stay on one host") {
		t.Errorf("no notice in %s", &home.printed)
	}
	home.anotherHost().run(1, `"own" lives in another data folder`, "serve")
}
