package setup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/config/secret"
	"bursar/internal/domain"
	"bursar/internal/sanitize"
	"bursar/internal/store"
)

// doctor prints one line for each check.
type doctor struct {
	out      io.Writer
	failures int
}

const (
	fine    = "✓"
	caution = "▲"
	broken  = "✗"
)

func (d *doctor) say(mark, subject, format string, args ...any) {
	if mark == broken {
		d.failures++
	}
	fmt.Fprintf(d.out, "%s %-14s %s\n", mark, subject, sanitize.Text(fmt.Sprintf(format, args...)))
}

// Doctor checks the store, every account and the ports, and says how to fix what fails. One failure does
// not keep the rest from being checked. It changes nothing at any service.
func Doctor(ctx context.Context, out io.Writer, settings *config.Config, dir string) error {
	d := &doctor{out: out}
	d.config(settings)
	o := app.Options{Config: settings, Dir: dir}
	Impatient(&o)
	a, err := app.Open(ctx, o)
	if err == nil {
		defer a.Close()
		// Refreshing writes, so it tests the store as much as the accounts.
		err = a.Refresh(ctx)
	}
	if err == nil {
		err = d.stored(ctx, a)
	}
	if err != nil {
		d.say(broken, "store", "%v; check that it can be reached and written and that the disk has room, or choose another folder with --data", err)
		health, err := probe(ctx, settings.Providers, settings.Accounts...)
		if err != nil {
			d.say(broken, "accounts", "could not be checked: %v", err)
		}
		d.accounts(health)
	}
	d.ports(ctx, settings, a != nil && a.SharesRelay(ctx))
	if d.failures == 0 {
		return ctx.Err()
	}
	return fmt.Errorf("%d of the checks failed", d.failures)
}

func (d *doctor) config(settings *config.Config) {
	if settings.Path == "" {
		d.say(fine, "config", "none, so every account is built in; `bursar init` writes one")
		return
	}
	if holdsSecret(settings) && shared(settings.Path) {
		d.say(caution, "config", "%s holds a secret and others can read it; run chmod 600 on it", settings.Path)
		return
	}
	d.say(fine, "config", "%s", settings.Path)
}

// holdsSecret reports whether a secret stands in the config itself: an account's, the webhook's URL,
// which is all that posting to it takes, or the store's password.
func holdsSecret(settings *config.Config) bool {
	literal := func(reference string) bool {
		kind, text := secret.Split(reference)
		return kind == secret.Literal && text != ""
	}
	if u, err := url.Parse(settings.Store.URL); err == nil && literal(settings.Store.URL) {
		if _, set := u.User.Password(); set || u.Query().Has("password") {
			return true
		}
	}
	return literal(settings.Alerts.Webhook) || slices.ContainsFunc(settings.Accounts, func(a config.Account) bool { return literal(a.Secret) })
}

// shared reports whether anyone but its owner has access to a file.
func shared(path string) bool {
	info, err := os.Stat(path)
	return err == nil && runtime.GOOS != "windows" && info.Mode().Perm()&0o077 != 0
}

func (d *doctor) stored(ctx context.Context, a *app.App) error {
	health, err := a.Store.Health(ctx)
	if err != nil {
		return err
	}
	unknown, err := store.Journal.List(ctx, a.Store, store.Query{Open: true, Statuses: []domain.Status{domain.Unknown}})
	if err != nil {
		return err
	}
	missing, err := store.Agents.List(ctx, a.Store, store.Query{Statuses: []domain.Status{domain.Missing}})
	if err != nil {
		return err
	}
	d.say(fine, "store", "can be read and written; the data folder is %s", a.Dir)
	for _, action := range unknown {
		d.say(caution, "journal", "the outcome of %s %s is unknown; check at the service, then `bursar resolve %s done|failed`", action.Kind, action.Target, action.ID)
	}
	d.accounts(health)
	for _, agent := range missing {
		d.say(caution, agent.Account, "does not know %s; check its spelling under watch", agent.ID)
	}
	return nil
}

func (d *doctor) accounts(health []domain.Health) {
	for _, h := range health {
		switch problems := messages(h); {
		case len(problems) > 0:
			for _, problem := range problems {
				d.say(broken, h.Name, "%s", problem)
			}
		case h.Builtin:
			d.say(fine, h.Name, "built-in %s", h.Traits.Title)
		default:
			d.say(fine, h.Name, "%s answers", h.Traits.Title)
		}
	}
}

// messages returns an account's distinct problems.
func messages(h domain.Health) (distinct []string) {
	for _, problem := range slices.Concat(h.Problems, h.OptionalProblems) {
		if !slices.Contains(distinct, problem.Message) {
			distinct = append(distinct, problem.Message)
		}
	}
	return distinct
}

// ports tries each address. running says that a Bursar on the same store has the relay's.
func (d *doctor) ports(ctx context.Context, settings *config.Config, running bool) {
	const fix = "%v; stop the program that has it, or set listen under [%s] in the config"
	switch err := available(ctx, settings.Relay.Listen); {
	case err == nil:
		d.say(fine, "relay", "%s is free; agents can use it while the dashboard or `bursar serve` runs", settings.Relay.Listen)
	case running:
		d.say(fine, "relay", "%s is open, in a running Bursar", settings.Relay.Listen)
	default:
		d.say(broken, "relay", fix, err, "relay")
	}
	if len(settings.SSH.Users) == 0 {
		d.say(fine, "ssh", "off, since the config has no [[ssh.user]]")
		return
	}
	switch err := available(ctx, settings.SSH.Listen); {
	case err == nil:
		d.say(fine, "ssh", "%s is free for `bursar serve`", settings.SSH.Listen)
	case greetsAsBursar(ctx, settings.SSH.Listen):
		d.say(fine, "ssh", "%s is open, in a running Bursar", settings.SSH.Listen)
	default:
		d.say(broken, "ssh", fix, err, "ssh")
	}
	for _, user := range settings.SSH.Users {
		if len(user.Keys) == 0 {
			d.say(caution, "ssh", "%s has no key and cannot connect; add keys or keys_file", user.Name)
		}
	}
}

func available(ctx context.Context, address string) error {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return err
	}
	return listener.Close()
}

// greetsAsBursar reads the line with which an SSH server opens. It sends nothing.
func greetsAsBursar(ctx context.Context, address string) bool {
	const greeting, patience = "SSH-2.0-Bursar", 2 * time.Second
	conn, err := (&net.Dialer{Timeout: patience}).DialContext(ctx, "tcp", strings.TrimPrefix(app.URLOf(address), "http://"))
	if err != nil {
		return false
	}
	defer conn.Close()
	start := make([]byte, len(greeting))
	err = conn.SetDeadline(time.Now().Add(patience))
	_, readErr := io.ReadFull(conn, start)
	return errors.Join(err, readErr) == nil && string(start) == greeting
}
