package setup

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"bursar/internal/config"
	"bursar/internal/config/secret"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/wording"
)

// Init asks for accounts, tests each secret, and writes a commented config to path. It never replaces a file.
func Init(ctx context.Context, p *Prompter, path string, providers provider.List) error {
	if _, err := os.Stat(path); err == nil {
		return fmt.Errorf("%s exists already: edit it and check it with `bursar doctor`, or name another file with --config", path)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	p.say("This writes %s. Enter takes the answer in brackets.", path)
	var accounts []entry
	question := fmt.Sprintf("\nAdd an account on %s, or finish", wording.Series(providers.Names(), "or"))
	for {
		service := p.choose(question, "finish", append(providers.Names(), "finish")...)
		if service == "finish" {
			break
		}
		if account, keep := interview(ctx, p, providers.Find(domain.Service(service)), accounts); keep {
			accounts = append(accounts, account)
		}
	}
	if p.err != nil {
		return fmt.Errorf("nothing was written: %w", p.err)
	}
	// Secrets are put away last, so that giving up half way leaves nothing behind.
	for i := range accounts {
		if err := accounts[i].keep(p, filepath.Dir(path)); err != nil {
			return err
		}
	}
	if err := writeNew(path, render(accounts)); err != nil {
		return err
	}
	p.say("\nWrote %s. `bursar` opens the dashboard, and `bursar doctor` checks it all again.", path)
	return nil
}

// entry is an account as it will be written.
type entry struct {
	config.Account
	provider *provider.Provider
	keyring  bool // where a typed secret is to be kept
}

// interview asks about one account until it works, or is kept or dropped as it is.
func interview(ctx context.Context, p *Prompter, service *provider.Provider, earlier []entry) (e entry, keep bool) {
	e.provider = service
	e.Service = string(service.Service)
	e.Name = e.Service
	e.URL = service.Setup.DefaultURL()
	for p.err == nil {
		e.Name = p.ask("Name", e.Name)
		e.URL = p.ask("URL, or builtin to serve it from Bursar itself", e.URL)
		checked, err := check(append(slices.Clip(earlier), e))
		if err != nil {
			p.say("✗ %v", err)
			continue
		}
		if e.URL = checked.URL; checked.Builtin() {
			e.Secret, e.Watch = "", nil
			return e, true
		}
		p.say("The secret is %s.", service.Setup.SecretHelp)
		e.Secret = askSecret(p, e)
		if provider.CanWatch(service) {
			e.Watch = strings.FieldsFunc(p.ask("Agents or users to watch, separated by commas", strings.Join(e.Watch, ", ")),
				func(r rune) bool { return r == ',' || r == ' ' })
		}
		if checked.Secret, checked.Watch = e.Secret, e.Watch; !test(ctx, p, service, checked) {
			switch p.choose("Try again, keep it as it is, or skip it", "try", "try", "keep", "skip") {
			case "try":
				continue
			case "skip":
				return e, false
			}
		}
		if kind, _ := secret.Split(e.Secret); kind == secret.Literal && e.Secret != "" {
			e.keyring = p.choose("Keep the secret in the system keyring, or in a private file", "keyring", "keyring", "file") == "keyring"
		}
		return e, true
	}
	return e, false
}

// askSecret asks until the answer is the secret itself, or a reference that the config would accept.
func askSecret(p *Prompter, e entry) string {
	for {
		e.Secret = p.secret("Secret, or env:NAME, file:PATH or cmd:COMMAND (not shown)")
		_, err := check([]entry{e})
		if kind, path := secret.Split(e.Secret); err == nil && kind == secret.File {
			path, err = config.Resolve(".", path) // the config would look in its own folder
			e.Secret = string(kind) + path
		}
		if err == nil || p.err != nil {
			return e.Secret
		}
		p.say("✗ %v", err)
	}
}

// check has the config's own rules judge the accounts so far, and returns the last as it would be read.
func check(accounts []entry) (config.Account, error) {
	accounts = slices.Clone(accounts)
	var providers provider.List
	for i := range accounts {
		providers = append(providers, accounts[i].provider)
		if kind, _ := secret.Split(accounts[i].Secret); kind == secret.Literal {
			accounts[i].Secret = "env:LATER" // a typed secret is written as a reference too
		}
	}
	settings, err := config.Check(render(accounts), providers)
	if fault, ok := errors.AsType[*config.Error](err); ok {
		return config.Account{}, fmt.Errorf("%s; %s", fault.Problem, fault.Fix)
	}
	return settings.Accounts[len(accounts)-1], err
}

func test(ctx context.Context, p *Prompter, service *provider.Provider, account config.Account) (works bool) {
	if p.err != nil {
		return false
	}
	health, err := probe(ctx, provider.List{service}, account)
	if err != nil {
		p.say("✗ %v", err)
		return false
	}
	for _, problem := range messages(health[0]) {
		p.say("✗ %s", problem)
	}
	switch {
	case len(health[0].Problems) > 0:
		return false
	case service.Setup.UntestedSecret != "" && len(account.Watch) == 0:
		p.say("▲ %s", service.Setup.UntestedSecret)
	default:
		p.say("✓ It works.")
	}
	return true
}

// keep puts a typed secret away, and leaves a reference to it. The name is new each time, so that it
// replaces nothing that another config uses.
func (e *entry) keep(p *Prompter, dir string) error {
	if kind, _ := secret.Split(e.Secret); kind != secret.Literal {
		return nil
	}
	if e.Secret == "" {
		if !e.Builtin() && !e.provider.Setup.SecretOptional {
			e.Secret = string(secret.Env) + strings.ToUpper(e.Service) + "_SECRET"
			p.say("▲ %s has no secret yet, and will look for it in %s.", e.Name, e.Secret)
		}
		return nil
	}
	name := e.Name + "-" + strings.ToLower(rand.Text()[:6])
	if e.keyring {
		err := secret.Store(name, e.Secret)
		if err == nil {
			e.Secret = string(secret.Keyring) + name
			return nil
		}
		p.say("▲ The secret of %s goes in a private file instead: %v", e.Name, err)
	}
	value := e.Secret
	e.Secret = string(secret.File) + name + ".secret"
	return writeNew(filepath.Join(dir, name+".secret"), value+"\n")
}

func writeNew(path, text string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	return errors.Join(err, file.Close())
}
