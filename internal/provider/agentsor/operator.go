package agentsor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"strings"

	api "bursar/clients/agentsor"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// forOperator starts an order about an Agentsor account as a whole.
func forOperator(verb *provider.Verb, account string) actions.Operation {
	return actions.About(verb, domain.Record{Account: account, ID: account, Unit: domain.Credits})
}

// SaveProfile registers the operator or changes its profile. The journal gets none of it, since it
// outlives an erasure.
func SaveProfile(ctx context.Context, s actions.Session, profile domain.Operator) (domain.JournalEntry, error) {
	op := forOperator(SaveProfileVerb, profile.Account)
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		_, err := Client(a).SaveOperator(ctx, api.Profile{Email: profile.Email, OrgType: string(profile.Kind), CompanyName: profile.Company})
		return "", err
	}
	return s.Do(ctx, op)
}

// Fund starts a checkout for the Agentsor wallet and returns the page to pay on. A built-in account
// credits the wallet at once.
func Fund(ctx context.Context, s actions.Session, account string, credits domain.Amount) (link string, err error) {
	op := forOperator(FundVerb, account)
	op.Entry.Amount = credits
	op.Prepare = func(context.Context, *provider.Account) error { return actions.AboveZero(credits) }
	op.Send = func(ctx context.Context, a *provider.Account) (_ string, err error) {
		if link, err = Client(a).Fund(ctx, credits.Decimal()); a.Builtin {
			return "", err
		}
		return "A checkout was opened. The credits arrive once it is paid.", err
	}
	_, err = s.Do(ctx, op)
	return link, err
}

// ExportData writes all that Agentsor holds on the operator to a new file that only its owner can read.
// It changes nothing at the service, but is journalled because personal data leaves.
func ExportData(ctx context.Context, s actions.Session, account, path string) (domain.JournalEntry, error) {
	op := forOperator(ExportDataVerb, account)
	op.Entry.Description = path
	created := false
	op.Prepare = func(ctx context.Context, a *provider.Account) error {
		data, err := Client(a).Export(ctx)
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
	action, err := s.Do(ctx, op)
	if err != nil && created { // neither part of a copy stays, nor one that the journal does not know of
		err = errors.Join(err, os.Remove(path))
	}
	return action, err
}

// Erase has Agentsor delete the operator's personal data for good.
func Erase(ctx context.Context, s actions.Session, account string) (domain.JournalEntry, error) {
	op := forOperator(EraseVerb, account)
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) { return Client(a).Erase(ctx) }
	return s.Do(ctx, op)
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
	return strings.HasSuffix(strings.TrimSuffix(address.Path, "/"), "/"+account+"/"+provider.WebhookPath)
}

// AddWebhook subscribes an address to Agentsor's events, or to all of them if none is named.
func AddWebhook(ctx context.Context, s actions.Session, account string, address *url.URL, events []string, description string) (hook Webhook, err error) {
	op := forOperator(AddWebhookVerb, account)
	op.Entry.Target, op.Entry.Description = address.Host, description // the rest of such a URL is often a secret
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		made, err := Client(a).RegisterWebhook(ctx, api.NewWebhook{URL: address.String(), Events: events, Description: description})
		hook = Webhook{ID: string(made.Endpoint.ID), Secret: made.Secret}
		if inbox := Client(a).Inbox; err == nil && inbox != nil && IsRelayHook(account, address) {
			if hook.NotKept = inbox.Keep(made.Secret); hook.NotKept == nil {
				hook.Secret = ""
			}
		}
		return "Registered as " + hook.ID + ".", err
	}
	_, err = s.Do(ctx, op)
	return hook, err
}
