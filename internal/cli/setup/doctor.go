package setup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/config/secret"
	"bursar/internal/domain"
	"bursar/internal/pricing"
	"bursar/internal/provider"
	"bursar/internal/sanitize"
	"bursar/internal/store"
	"bursar/internal/store/postgres"
)

// doctor prints one line for each check.
type doctor struct {
	out      io.Writer
	failures int
}

// mark starts a line, and says how the check went.
type mark string

const (
	passed  mark = "✓"
	warning mark = "▲"
	failed  mark = "✗"
)

func (d *doctor) say(result mark, subject, format string, args ...any) {
	if result == failed {
		d.failures++
	}
	fmt.Fprintf(d.out, "%s %-14s %s\n", result, subject, sanitize.Text(fmt.Sprintf(format, args...)))
}

// Doctor checks the store, every account, the limits and the ports, and says how to fix what fails. One failure
// does not keep the rest from being checked. It changes nothing at any service.
func Doctor(ctx context.Context, out io.Writer, settings *config.Config, dir string) error {
	d := &doctor{out: out}
	d.checkConfig(settings)
	a, err := d.openIfSound(ctx, settings, dir)
	if err == nil {
		defer a.Close()
		// Refreshing writes, so it tests the store as much as the accounts.
		err = a.Refresh(ctx)
	}
	if err == nil {
		err = d.checkStore(ctx, a)
	}
	if err == nil {
		err = d.checkLimits(ctx, a)
	}
	if err != nil {
		d.reportStoreFailure(err)
		health, err := probe(ctx, settings.Providers, settings.Accounts...)
		if err != nil {
			d.say(failed, "accounts", "could not be checked: %v", err)
		}
		d.reportAccounts(health)
	}
	d.checkModelAccounts(ctx, settings)
	d.checkPrices(pricing.TableDate(), time.Now())
	d.checkPorts(ctx, settings, a != nil && a.SharesRelay(ctx))
	d.say(warning, "os user", "%s", sameUserWarning())
	if d.failures == 0 {
		return ctx.Err()
	}
	return fmt.Errorf("%d of the checks failed", d.failures)
}

func (d *doctor) checkConfig(settings *config.Config) {
	if settings.Path == "" {
		d.say(passed, "config", "none, so every account is built in; `bursar init` writes one")
		return
	}
	if holdsSecret(settings) && isOpenToOthers(settings.Path) {
		d.say(warning, "config", "%s holds a secret and others can read it; run chmod 600 on it", settings.Path)
		return
	}
	d.say(passed, "config", "%s", settings.Path)
}

// holdsSecret reports whether a secret stands in the config itself: an account's, the webhook's URL,
// which is all that posting to it takes, or the store's password.
func holdsSecret(settings *config.Config) bool {
	if postgres.HasPassword(settings.Store.URL) || isLiteralSecret(settings.Alerts.Webhook) {
		return true
	}
	return slices.ContainsFunc(settings.Accounts, func(a config.Account) bool { return isLiteralSecret(a.Secret) })
}

// isLiteralSecret reports whether a setting is a secret itself, as against empty or a reference to one.
func isLiteralSecret(setting string) bool {
	kind, text := secret.Split(setting)
	return kind == secret.Literal && text != ""
}

// isOpenToOthers reports whether anyone but its owner has access to a file.
func isOpenToOthers(path string) bool {
	info, err := os.Stat(path)
	return err == nil && runtime.GOOS != "windows" && info.Mode().Perm()&0o077 != 0
}

func (d *doctor) checkStore(ctx context.Context, a *app.App) error {
	health, err := a.Store.Health(ctx)
	if err != nil {
		return err
	}
	inDoubt := store.Query{Open: true, Statuses: []domain.Status{domain.Unknown}}
	unknown, err := store.Journal.List(ctx, a.Store, inDoubt)
	if err != nil {
		return err
	}
	missing, err := store.Agents.List(ctx, a.Store, store.Query{Statuses: []domain.Status{domain.Missing}})
	if err != nil {
		return err
	}
	d.say(passed, "store", "can be read and written; the data folder is %s", a.Dir)
	for _, entry := range unknown {
		d.say(warning, "journal",
			"the outcome of %s %s is unknown; check at the service, then `bursar resolve %s done|failed`",
			entry.Kind, entry.Target, entry.ID)
	}
	d.reportAccounts(health)
	for _, agent := range missing {
		d.say(warning, agent.Account, "does not know %s; check its spelling under watch", agent.ID)
	}
	return nil
}

func (d *doctor) reportAccounts(health []domain.Health) {
	for _, h := range health {
		switch problems := distinctProblems(h); {
		case h.Traits.Unpolled: // checkModelAccounts has those
		case len(problems) > 0:
			for _, problem := range problems {
				d.say(failed, h.Name, "%s", problem)
			}
		case h.Builtin:
			d.say(passed, h.Name, "built-in %s", h.Traits.Title)
		default:
			d.say(passed, h.Name, "%s answers", h.Traits.Title)
		}
	}
}

// checkModelAccounts tests those of the config. An implicit one has no URL or key outside `bursar run`.
func (d *doctor) checkModelAccounts(ctx context.Context, settings *config.Config) {
	for _, account := range settings.Accounts {
		if service := settings.ProviderOf(account); provider.SellsModelCalls(service) {
			result := probeModelAccount(ctx, service, account)
			d.say(result.mark, account.Name, "%s", result.text)
		}
	}
}

// distinctProblems returns an account's distinct problems.
func distinctProblems(h domain.Health) (distinct []string) {
	for _, problem := range slices.Concat(h.Problems, h.OptionalProblems) {
		if !slices.Contains(distinct, problem.Message) {
			distinct = append(distinct, problem.Message)
		}
	}
	return distinct
}

// checkPorts tries each address. running is set if a Bursar on the same store is known to hold the relay's.
func (d *doctor) checkPorts(ctx context.Context, settings *config.Config, running bool) {
	const fix = "%v; stop the program that has it, or set listen under [%s] in the config"
	switch err := tryListen(ctx, settings.Relay.Listen); {
	case err == nil:
		d.say(passed, "relay", "%s is free; agents can use it while the dashboard or `bursar serve` runs",
			settings.Relay.Listen)
	case running:
		d.say(passed, "relay", "%s is open, in a running Bursar", settings.Relay.Listen)
	default:
		d.say(failed, "relay", fix, err, "relay")
	}
	if len(settings.SSH.Users) == 0 {
		d.say(passed, "ssh", "off, since the config has no [[ssh.user]]")
		return
	}
	switch err := tryListen(ctx, settings.SSH.Listen); {
	case err == nil:
		d.say(passed, "ssh", "%s is free for `bursar serve`", settings.SSH.Listen)
	case greetsAsBursar(ctx, settings.SSH.Listen):
		d.say(passed, "ssh", "%s is open, in a running Bursar", settings.SSH.Listen)
	default:
		d.say(failed, "ssh", fix, err, "ssh")
	}
	for _, user := range settings.SSH.Users {
		if len(user.Keys) == 0 {
			d.say(warning, "ssh", "%s has no key and cannot connect; add keys or keys_file", user.Name)
		}
	}
}

func tryListen(ctx context.Context, address string) error {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return err
	}
	return listener.Close()
}

// greetsAsBursar reads the line with which an SSH server opens. It sends nothing.
func greetsAsBursar(ctx context.Context, address string) bool {
	const (
		greeting = "SSH-2.0-Bursar"
		timeout  = 2 * time.Second
	)
	dialer := net.Dialer{Timeout: timeout}
	conn, err := dialer.DialContext(ctx, "tcp", strings.TrimPrefix(app.URLOf(address), "http://"))
	if err != nil {
		return false
	}
	defer conn.Close()
	start := make([]byte, len(greeting))
	err = conn.SetDeadline(time.Now().Add(timeout))
	_, readErr := io.ReadFull(conn, start)
	return errors.Join(err, readErr) == nil && string(start) == greeting
}
