package relay

import (
	"context"
	"net/http"

	"bursar/internal/provider"
	"bursar/internal/store"
)

// isWebhook reports whether a request is an event from a service, as against a call from an agent.
func (r *Relay) isWebhook(method string, path []string) bool {
	if method != http.MethodPost || len(path) != 2 || path[1] != provider.WebhookPath {
		return false
	}
	account := r.accounts.Named(path[0])
	return account != nil && account.Provider.Relay.Webhook != nil
}

// receiveEvent has the account read at once. Nothing is taken from the event itself, so one that comes late,
// twice or out of order does no harm.
func (r *Relay) receiveEvent(ctx context.Context, c *call) provider.Answer {
	sender := c.caller()
	sender.agent = provider.WebhookPath // so that busy agents at the same address do not crowd events out
	if refusal := r.limitRate(sender); refusal != nil {
		return *refusal
	}

	webhook := c.Account.Provider.Relay.Webhook
	authentic, err := webhook.Verify(c.Account, c.Body, c.Header.Get(webhook.SignatureHeader))
	if err != nil {
		r.log.Error("cannot read the webhook secrets", "account", c.Account.Name, "error", err)
		return refuse(http.StatusServiceUnavailable, "secrets_unavailable", "Bursar cannot read its webhook secrets.")
	}
	if !authentic {
		return refuse(http.StatusUnauthorized, "bad_signature",
			"%s matches no webhook that Bursar registered for this account.", webhook.SignatureHeader)
	}

	ctx = context.WithoutCancel(ctx)
	err = r.store.Write(ctx, func(tx *store.Tx) error { return tx.RequestPoll(ctx, c.Source(webhook.Topic, "")) })
	if err != nil {
		return r.storeUnavailable(err, "the event was not taken")
	}
	return reply(http.StatusOK, struct {
		OK bool `json:"ok"`
	}{true})
}
