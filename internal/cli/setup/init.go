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
		return fmt.Errorf("%s exists already: edit it and check it with `bursar doctor`, "+
			"or name another file with --config", path)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	p.say("This writes %s. Enter takes the answer in brackets.", path)
	var accounts []draftAccount
	question := fmt.Sprintf("\nAdd an account on %s, or finish", wording.Series(providers.Names(), "or"))
	for {
		service := p.choose(question, "finish", append(providers.Names(), "finish")...)
		if service == "finish" {
			break
		}
		account, keep := askAccount(ctx, p, providers.Find(domain.Service(service)), accounts)
		if keep {
			accounts = append(accounts, account)
		}
	}
	if p.err != nil {
		return fmt.Errorf("nothing was written: %w", p.err)
	}
	// Secrets are stored last, so that giving up half way leaves nothing behind.
	for i := range accounts {
		if err := accounts[i].storeSecret(p, filepath.Dir(path)); err != nil {
			return err
		}
	}
	if err := writeNew(path, render(accounts)); err != nil {
		return err
	}
	p.say("\nWrote %s. `bursar` opens the dashboard, and `bursar doctor` checks it all again.", path)
	p.say("\n▲ %s.", wording.Capital(sameUserWarning()))
	return nil
}

// draftAccount is an account as it will be written.
type draftAccount struct {
	config.Account
	provider   *provider.Provider
	useKeyring bool // for a secret that was typed in; otherwise it goes in a file
}

// askAccount asks about one account until it works, or the owner keeps or skips it as it is.
func askAccount(
	ctx context.Context,
	p *Prompter,
	service *provider.Provider,
	earlier []draftAccount,
) (draft draftAccount, keep bool) {
	draft.provider = service
	draft.Service = string(service.Service)
	draft.Name = draft.Service
	draft.URL = service.Setup.DefaultURL()
	urlQuestion := "URL, the vendor's or a compatible host's"
	if service.Setup.Builtin {
		urlQuestion = "URL, or builtin to serve it from Bursar itself"
	}
	for p.err == nil {
		draft.Name = p.ask("Name", draft.Name)
		draft.URL = p.ask(urlQuestion, draft.URL)
		checked, err := validate(append(slices.Clip(earlier), draft))
		if err != nil {
			p.say("✗ %v", err)
			continue
		}
		draft.URL = checked.URL
		if checked.Builtin() {
			draft.Secret = ""
			draft.Watch = nil
			return draft, true
		}

		p.say("The secret is %s.", service.Setup.SecretHelp)
		if provider.SellsModelCalls(service) {
			p.say("If it is in your environment, answer env:%s. A host that needs none takes Enter.",
				service.Models.Variables.Key[0])
		}
		draft.Secret = askSecret(p, draft)
		if provider.CanWatch(service) {
			answer := p.ask("Agents or users to watch, separated by commas", strings.Join(draft.Watch, ", "))
			draft.Watch = strings.FieldsFunc(answer, func(r rune) bool { return r == ',' || r == ' ' })
		}
		checked.Secret = draft.Secret
		checked.Watch = draft.Watch
		if !tryAccount(ctx, p, service, checked) {
			switch p.choose("Try again, keep it as it is, or skip it", "try", "try", "keep", "skip") {
			case "try":
				continue
			case "skip":
				return draft, false
			}
		}
		if isLiteralSecret(draft.Secret) {
			place := p.choose("Keep the secret in the system keyring, or in a private file",
				"keyring", "keyring", "file")
			draft.useKeyring = place == "keyring"
		}
		return draft, true
	}
	return draft, false
}

// askSecret asks until the answer is the secret itself, or a reference that the config would accept.
func askSecret(p *Prompter, draft draftAccount) string {
	for {
		draft.Secret = p.secret("Secret, or env:NAME, file:PATH or cmd:COMMAND (not shown)")
		_, err := validate([]draftAccount{draft})
		if kind, path := secret.Split(draft.Secret); err == nil && kind == secret.File {
			path, err = config.Resolve(".", path) // the config would look in its own folder
			draft.Secret = string(kind) + path
		}
		if err == nil || p.err != nil {
			return draft.Secret
		}
		p.say("✗ %v", err)
	}
}

// validate puts the accounts so far through the config's own checks, and returns the last as it would be read.
func validate(accounts []draftAccount) (config.Account, error) {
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

// tryAccount reads the account once, and tells the owner how that went.
func tryAccount(ctx context.Context, p *Prompter, service *provider.Provider, account config.Account) (works bool) {
	if p.err != nil {
		return false
	}
	if provider.SellsModelCalls(service) {
		result := probeModelAccount(ctx, service, account)
		p.say("%s %s.", result.mark, wording.Capital(result.text))
		return result.mark != failed
	}
	health, err := probe(ctx, provider.List{service}, account)
	if err != nil {
		p.say("✗ %v", err)
		return false
	}
	for _, problem := range distinctProblems(health[0]) {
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

// storeSecret moves a typed secret to the keyring or a file, and leaves a reference to it. The name is new each
// time, so that it replaces nothing that another config uses.
func (draft *draftAccount) storeSecret(p *Prompter, dir string) error {
	if kind, _ := secret.Split(draft.Secret); kind != secret.Literal {
		return nil
	}
	if draft.Secret == "" {
		if !draft.Builtin() && !draft.provider.Setup.SecretOptional {
			draft.Secret = string(secret.Env) + strings.ToUpper(draft.Service) + "_SECRET"
			p.say("▲ %s has no secret yet, and will look for it in %s.", draft.Name, draft.Secret)
		}
		return nil
	}
	name := draft.Name + "-" + strings.ToLower(rand.Text()[:6])
	if draft.useKeyring {
		err := secret.Store(name, draft.Secret)
		if err == nil {
			draft.Secret = string(secret.Keyring) + name
			return nil
		}
		p.say("▲ The secret of %s goes in a private file instead: %v", draft.Name, err)
	}
	value := draft.Secret
	draft.Secret = string(secret.File) + name + ".secret"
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
