package agentsor

import (
	"context"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	api "bursar/clients/agentsor"
	"bursar/internal/actions"
	"bursar/internal/provider"
)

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
func AddWebhook(
	ctx context.Context,
	s actions.Session,
	account string,
	address *url.URL,
	events []string,
	description string,
) (hook Webhook, err error) {
	op := aboutOperator(AddWebhookVerb, account)
	op.Entry.Target = address.Host // the rest of such a URL is often a secret
	op.Entry.Description = description
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		client := Client(a)
		asked := api.NewWebhook{URL: address.String(), Events: events, Description: description}
		made, err := client.RegisterWebhook(ctx, asked)
		if err != nil {
			return "", err
		}
		hook = Webhook{ID: string(made.Endpoint.ID), Secret: made.Secret}
		if client.Inbox != nil && IsRelayHook(account, address) {
			hook.NotKept = client.Inbox.Keep(made.Secret)
			if hook.NotKept == nil {
				hook.Secret = ""
			}
		}
		return "Registered as " + hook.ID + ".", checkWebhook(asked, made)
	}
	_, err = s.Do(ctx, op)
	return hook, err
}

// secretFile holds one secret a line. It is read at each use, since another process may have added one.
type secretFile string

func (path secretFile) Keep(secret string) error {
	if err := os.MkdirAll(filepath.Dir(string(path)), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(string(path), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	_, err = file.WriteString("\n" + secret + "\n") // the first break ends a line that was cut short
	return errors.Join(err, file.Sync(), file.Close())
}

func (path secretFile) Secrets() ([]string, error) {
	text, err := os.ReadFile(string(path))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return strings.Fields(string(text)), err
}
