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

// office is a server with an owner called root and a viewer called guest.
type office struct {
	*apptest.World
	t           testing.TB
	app         *app.App
	server      *sshd.Server
	team        config.SSH
	address     string
	root, guest sshtest.Key
	log         apptest.Output
}

// setup is what a test may change before the server starts.
type setup struct {
	*sshd.Options
	team *config.SSH
	app  *app.Options
}

func newOffice(t testing.TB, change func(setup)) *office {
	o := &office{World: apptest.New(t, ""), t: t, root: sshtest.NewKey(t), guest: sshtest.NewKey(t)}
	o.team = config.Default(registry.Providers()).SSH
	o.team.Listen, o.team.Users = "127.0.0.1:0", []config.SSHUser{
		{Name: "root", Role: "owner", Keys: []ssh.PublicKey{o.root.PublicKey()}},
		{Name: "guest", Role: "viewer", Keys: []ssh.PublicKey{o.guest.PublicKey()}},
	}
	options := sshd.Options{Run: run, Limits: new(sshd.DefaultLimits())}
	o.app = o.Start(func(a *app.Options) {
		a.Log, a.Config.Refresh = app.NewLog(&o.log), config.Default(registry.Providers()).Refresh
		if change != nil {
			change(setup{&options, &o.team, a})
		}
	})
	options.App = o.app
	o.server = sshd.New(options)
	t.Cleanup(o.server.Close)
	apptest.Check(t, o.server.SetTeam(o.team))
	o.address, _ = o.server.Address()
	return o
}

func (o *office) dial(keys ...ssh.Signer) sshtest.Client {
	o.t.Helper()
	return sshtest.Dial(o.t, o.address, keys...)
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
	apptest.Eventually(t, func() string {
		var dump strings.Builder
		apptest.Check(t, pprof.Lookup("goroutine").WriteTo(&dump, 1))
		for stack := range strings.SplitSeq(dump.String(), "\n\n") {
			for _, mark := range []string{"bursar/internal/sshd.", "bursar/ui.", "bubbletea", "crypto/ssh", "charmbracelet/ssh"} {
				if strings.Contains(stack, mark) && !strings.Contains(stack, "startListening") {
					return "still running:\n" + stack
				}
			}
		}
		return ""
	})
}
