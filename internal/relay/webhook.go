package relay

import (
	"context"
	"net/http"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// isWebhook reports whether a request is an event from Agentsor, as against a call from an agent.
func (r *Relay) isWebhook(method string, path []string) bool {
	if method != http.MethodPost || len(path) != 2 || path[1] != domain.WebhookPath {
		return false
	}
	account := r.accounts.Named(path[0])
	return account != nil && account.Service == domain.Agentsor
}

// receive has the account read at once. Nothing is taken from the event itself, so one that comes late,
// twice or out of order does no harm.
func (r *Relay) receive(c *call) answer {
	sender := c.byAddress()
	sender.agent = domain.WebhookPath // so that busy agents at the same address do not crowd events out
	if refusal, refused := r.admit(sender); refused {
		return refusal
	}
	switch authentic, err := c.account.Agentsor.Authentic(c.body, c.Header.Get("X-Agentsor-Signature")); {
	case err != nil:
		r.log.Error("cannot read the webhook secrets", "account", c.account.Name, "error", err)
		return refuse(http.StatusServiceUnavailable, "secrets_unavailable", "Bursar cannot read its webhook secrets.")
	case !authentic:
		return refuse(http.StatusUnauthorized, "bad_signature", "X-Agentsor-Signature matches no webhook that Bursar registered for this account.")
	}
	ctx := context.WithoutCancel(c.Context())
	err := r.store.Write(ctx, func(tx *store.Tx) error {
		return tx.RequestPoll(ctx, domain.Source{Account: c.account.Name, Topic: domain.TopicMarket})
	})
	if err != nil {
		return r.broken(err, "the event was not taken")
	}
	return reply(http.StatusOK, struct {
		OK bool `json:"ok"`
	}{true})
}
