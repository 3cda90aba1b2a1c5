package desk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"strings"

	"bursar/clients/agentsor"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// forOperator starts an order about an Agentsor account as a whole.
func forOperator(verb, account string) order {
	return about(verb, domain.Record{Account: account, ID: account, Unit: domain.Credits})
}

// SaveProfile registers the operator or changes its profile. The journal gets none of it, since it
// outlives an erasure.
func (c Clerk) SaveProfile(ctx context.Context, profile domain.Operator) (domain.JournalEntry, error) {
	o := forOperator(SaveProfile, profile.Account)
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		_, err := a.Agentsor.SaveOperator(ctx, agentsor.Profile{Email: profile.Email, OrgType: string(profile.Kind), CompanyName: profile.Company})
		return "", err
	}
	return c.do(ctx, o)
}

// Fund starts a checkout for the Agentsor wallet and returns the page to pay on. A built-in account
// credits the wallet at once.
func (c Clerk) Fund(ctx context.Context, account string, credits domain.Amount) (link string, err error) {
	o := forOperator(Fund, account)
	o.Amount = credits
	o.prepare = func(context.Context, *connect.Account) error { return aboveZero(credits) }
	o.send = func(ctx context.Context, a *connect.Account) (_ string, err error) {
		if link, err = a.Agentsor.Fund(ctx, credits.Decimal()); a.Builtin {
			return "", err
		}
		return "A checkout was opened. The credits arrive once it is paid.", err
	}
	_, err = c.do(ctx, o)
	return link, err
}

// ExportData writes all that Agentsor holds on the operator to a new file that only its owner can read.
// It changes nothing at the service, but is journalled because personal data leaves.
func (c Clerk) ExportData(ctx context.Context, account, path string) (domain.JournalEntry, error) {
	o := forOperator(ExportData, account)
	o.Description = path
	created := false
	o.prepare = func(ctx context.Context, a *connect.Account) error {
		data, err := a.Agentsor.Export(ctx)
		if err != nil {
			return err
		}
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("%s exists already; name another file", path)
		}
		if err != nil {
			return err
		}
		created = true
		_, err = file.Write(data)
		return errors.Join(err, file.Sync(), file.Close())
	}
	action, err := c.do(ctx, o)
	if err != nil && created { // neither part of a copy stays, nor one that the journal does not know of
		err = errors.Join(err, os.Remove(path))
	}
	return action, err
}

// Erase has Agentsor delete the operator's personal data for good.
func (c Clerk) Erase(ctx context.Context, account string) (domain.JournalEntry, error) {
	o := forOperator(Erase, account)
	o.send = func(ctx context.Context, a *connect.Account) (string, error) { return a.Agentsor.Erase(ctx) }
	return c.do(ctx, o)
}

// forgetProfile erases Bursar's copy too, which no later read may get to replace.
func forgetProfile(ctx context.Context, tx *store.Tx, a domain.JournalEntry) error {
	if a.Status != domain.Done {
		return nil
	}
	return cmp.Or(
		store.Operators.Update(ctx, tx, a.Account, domain.OperatorWallet, func(o *domain.Operator) { o.Email, o.Company = "", "" }),
		store.Wallets.Update(ctx, tx, a.Account, domain.OperatorWallet, func(w *domain.Wallet) { w.Description = "" }),
	)
}

// Webhook is an endpoint that was registered.
type Webhook struct {
	ID string
	// Secret is empty if Bursar has kept it, which it does for an endpoint that is its own relay.
	Secret string
	// NotKept says why it could not, in which case the relay refuses the events.
	NotKept error
}

// IsRelayHook reports whether a URL leads to the relay, directly or through a tunnel: its path says so.
func IsRelayHook(account string, address *url.URL) bool {
	return strings.HasSuffix(strings.TrimSuffix(address.Path, "/"), "/"+account+"/"+domain.WebhookPath)
}

// AddWebhook subscribes an address to Agentsor's events, or to all of them if none is named.
func (c Clerk) AddWebhook(ctx context.Context, account string, address *url.URL, events []string, description string) (hook Webhook, err error) {
	o := forOperator(AddWebhook, account)
	o.Target, o.Description = address.Host, description // the rest of such a URL is often a secret
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		made, err := a.Agentsor.RegisterWebhook(ctx, agentsor.NewWebhook{URL: address.String(), Events: events, Description: description})
		hook = Webhook{ID: string(made.Endpoint.ID), Secret: made.Secret}
		if inbox := a.Agentsor.Inbox; err == nil && inbox != nil && IsRelayHook(account, address) {
			if hook.NotKept = inbox.Keep(made.Secret); hook.NotKept == nil {
				hook.Secret = ""
			}
		}
		return "Registered as " + hook.ID + ".", err
	}
	_, err = c.do(ctx, o)
	return hook, err
}
