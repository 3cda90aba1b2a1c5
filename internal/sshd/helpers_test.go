package sshd_test

import (
	"context"
	"fmt"
	"io"
	"runtime/pprof"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/provider/registry"
	"bursar/internal/sshd"
	"bursar/internal/sshd/sshtest"
	"bursar/internal/test/apptest"
)

// fixture is a server with an owner called root and a viewer called guest.
type fixture struct {
	*apptest.World
	t       testing.TB
	app     *app.App
	server  *sshd.Server
	team    config.SSH
	address string
	root    sshtest.Key
	guest   sshtest.Key
	log     apptest.Output
}

// setup is what a test may change before the server starts.
type setup struct {
	*sshd.Options
	team *config.SSH
	app  *app.Options
}

func newFixture(t testing.TB, change func(setup)) *fixture {
	f := &fixture{World: apptest.New(t, ""), t: t, root: sshtest.NewKey(t), guest: sshtest.NewKey(t)}
	f.team = config.Default(registry.Providers()).SSH
	f.team.Listen = "127.0.0.1:0"
	f.team.Users = []config.SSHUser{
		{Name: "root", Role: "owner", Keys: []ssh.PublicKey{f.root.PublicKey()}},
		{Name: "guest", Role: "viewer", Keys: []ssh.PublicKey{f.guest.PublicKey()}},
	}
	options := sshd.Options{Run: run, Limits: new(sshd.DefaultLimits())}
	f.app = f.Start(func(a *app.Options) {
		a.Log = app.NewLog(&f.log)
		a.Config.Refresh = config.Default(registry.Providers()).Refresh
		if change != nil {
			change(setup{&options, &f.team, a})
		}
	})
	options.App = f.app
	f.server = sshd.New(options)
	t.Cleanup(f.server.Close)
	apptest.Check(t, f.server.SetTeam(f.team))
	f.address, _ = f.server.Address()
	return f
}

func (f *fixture) dial(keys ...ssh.Signer) sshtest.Client {
	f.t.Helper()
	return sshtest.Dial(f.t, f.address, keys...)
}

// run has the commands that show what the server does around one. The real ones are tested in cli.
func run(ctx context.Context, c sshd.Command) int {
	switch c.Args[0] {
	case "panic":
		panic("in a command")
	case "flood":
		for page := make([]byte, 64<<10); ; {
			if _, err := c.Out.Write(page); err != nil {
				return 1
			}
		}
	case "wait":
		_, _ = io.WriteString(c.Out, "waiting\n")
		<-ctx.Done()
		return 1
	}
	fmt.Fprintf(c.Out, "%s %s %q\n", c.Actor.Name, c.Actor.Role, c.Args)
	return 0
}

// noSessionGoroutines waits until nothing runs on behalf of any connection.
func noSessionGoroutines(t testing.TB) {
	t.Helper()
	marks := []string{"bursar/internal/sshd.", "bursar/ui.", "bubbletea", "crypto/ssh", "charmbracelet/ssh"}
	apptest.Eventually(t, func() string {
		var dump strings.Builder
		apptest.Check(t, pprof.Lookup("goroutine").WriteTo(&dump, 1))
		for stack := range strings.SplitSeq(dump.String(), "\n\n") {
			for _, mark := range marks {
				if strings.Contains(stack, mark) && !strings.Contains(stack, "startListening") {
					return "still running:\n" + stack
				}
			}
		}
		return ""
	})
}
