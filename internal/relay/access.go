package relay

import (
	"context"
	"crypto/subtle"
	"errors"
	"net/http"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// authenticate finds out who is calling without a Bursar key, and refuses a caller who is going too fast or may not
// use the route.
func (r *Relay) authenticate(ctx context.Context, c *call, route provider.Route) *provider.Answer {
	access := route.Access
	if access == provider.AgentKey {
		if err := r.identifyAgent(ctx, c); err != nil {
			return new(r.storeUnavailable(err, "nothing was sent"))
		}
	}
	if refusal := r.limitRate(c.caller()); refusal != nil {
		return refusal
	}
	if access != provider.AgentKey {
		identifyOwner(ctx, c)
	}
	switch {
	case access == provider.AgentKey && c.Agent == "" && !provider.KnowsSpenders(c.Account.Provider):
		return new(refuse(http.StatusUnauthorized, "unauthorized",
			"This route takes a Bursar key. The owner issues one with `bursar keys new AGENT`."))
	case access == provider.AgentKey && c.Agent == "":
		return new(refuse(http.StatusUnauthorized, "unauthorized",
			"Bursar does not know this agent key. Register the agent through the relay, or have the owner watch it."))
	case access == provider.OwnerSecret && c.ownerSecret == "":
		return new(refuse(http.StatusForbidden, "owner_only",
			"Only the owner may do this, with the owner's own secret."))
	}
	if access == provider.Anyone && (route.Spend != nil || route.Local == provider.RequestRoute) {
		if err := r.identifyUnverified(ctx, c); err != nil {
			return new(r.storeUnavailable(err, "nothing was sent"))
		}
	}
	return nil
}

// identifyUnverified names the caller of a route on which only the service can check the credential.
func (r *Relay) identifyUnverified(ctx context.Context, c *call) (err error) {
	if identify := c.Account.Provider.Relay.Identify; identify != nil {
		c.unverified, err = identify(context.WithoutCancel(ctx), r.store, &c.Call)
	}
	if len(c.unverified) == 0 {
		c.unverified = []string{domain.Unnamed}
	}
	c.Agent = c.unverified[0]
	return err
}

// identifyAgent sets the call's agent, if its bearer key is one that the store knows.
func (r *Relay) identifyAgent(ctx context.Context, c *call) error {
	scheme, key, _ := strings.Cut(c.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return nil
	}
	agent, err := r.store.KeyOwner(context.WithoutCancel(ctx), c.Account.Name, strings.TrimSpace(key))
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	c.Agent = agent
	return err
}

// identifyOwner sets the call's ownerSecret, if the provider's OwnerHeader holds the account's secret.
func identifyOwner(ctx context.Context, c *call) {
	given := c.Header.Get(c.Account.Provider.Relay.OwnerHeader)
	if given == "" || c.Account.Options.Secret == nil {
		return
	}
	secret, err := c.Account.Options.Secret.Value(ctx)
	if err == nil && subtle.ConstantTimeCompare([]byte(given), []byte(secret)) == 1 {
		c.ownerSecret = given
	}
}
