package relay

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// credentialHeaders returns the headers in which a call to a service may carry a credential.
func credentialHeaders(service *provider.Provider) []string {
	return slices.Concat([]string{"Authorization"}, service.Relay.SecretHeaders, service.Relay.KeyHeaders)
}

// bursarKeyIn returns the Bursar key that a call has where the service's own credential would go, or "".
func bursarKeyIn(c *call) string {
	for _, name := range credentialHeaders(c.Account.Provider) {
		for word := range strings.FieldsSeq(c.Header.Get(name)) { // with "Bearer" before it, or without
			if key := strings.Trim(word, `"'`); strings.HasPrefix(key, actions.KeyPrefix) {
				return key
			}
		}
	}
	return ""
}

// authenticateKey names the agent of a Bursar key, and refuses it anything but what is an agent's own to do.
func (r *Relay) authenticateKey(ctx context.Context, c *call, route provider.Route) *provider.Answer {
	ctx = context.WithoutCancel(ctx)
	holder, err := r.holderOf(ctx, r.store, c.bursarKey)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return new(r.storeUnavailable(err, "nothing was sent"))
	}
	c.Agent = holder.Agent
	c.KeyID = holder.KeyID
	// A model provider has rate limits of its own, which its SDKs know how to keep to.
	if isModelCall(c, route) && c.Agent != "" {
		return refuseKeyOn(c, route, holder)
	}
	if refusal := r.limitRate(c.caller()); refusal != nil {
		return refusal
	}
	if refusal := refuseKeyOn(c, route, holder); refusal != nil || route.Owns == nil {
		return refusal
	}
	owns, err := route.Owns(ctx, r.store, &c.Call)
	switch {
	case err != nil:
		return new(r.storeUnavailable(err, "nothing was sent"))
	case !owns:
		return new(refuse(http.StatusNotFound, "not_found",
			"%s did not make this with a Bursar key, so it cannot see or change it. Nothing was sent.", c.Agent))
	}
	return nil
}

// refuseKeyOn returns nil if a key works, and opens the route.
func refuseKeyOn(c *call, route provider.Route, holder store.KeyHolder) *provider.Answer {
	if holder.AgentStatus == domain.Paused && route.Local != provider.NotLocal { // none of those spends
		holder.AgentStatus = domain.Active
	}
	if refusal := refuseHolder(holder); refusal != nil {
		return refusal
	}
	if route.BursarKey == provider.Refused {
		return new(refuse(http.StatusForbidden, "not_for_agents",
			"A Bursar key opens only the routes for agents, and %s /%.100s is not one of %s's. Nothing was sent.",
			c.Method, strings.Join(c.Path, "/"), c.Account.Provider.Title))
	}
	return nil
}

// refuseHolder returns nil for a key that works. An empty holder is that of a key which was never issued.
func refuseHolder(holder store.KeyHolder) *provider.Answer {
	switch {
	case holder.KeyID == "":
		return new(refuse(http.StatusUnauthorized, "unauthorized",
			"Bursar does not know this key. Nothing was sent. The owner issues one with `bursar keys new AGENT`."))
	case holder.AgentStatus == domain.Revoked:
		return new(refuse(http.StatusForbidden, "agent_revoked",
			"The owner has revoked %s for good. Nothing was sent.", holder.Agent))
	case holder.KeyStatus != domain.Active:
		return new(refuse(http.StatusUnauthorized, "key_withdrawn",
			"The owner has withdrawn this key of %s. Nothing was sent.", holder.Agent))
	case holder.AgentStatus != domain.Active:
		return new(refuse(http.StatusForbidden, "agent_paused",
			"%s is paused until the owner resumes it. Nothing was sent.", holder.Agent))
	}
	return nil
}

// recheckKey refuses a call whose Bursar key has stopped working since the call arrived.
func (r *Relay) recheckKey(ctx context.Context, reader store.Reader, c *call) (*provider.Answer, error) {
	if c.KeyID == "" {
		return nil, nil
	}
	holder, err := r.holderOf(ctx, reader, c.bursarKey)
	if err != nil {
		return nil, err
	}
	return refuseHolder(holder), nil
}

// forward sends a call on once. A Bursar key stays here, and so does the real credential that takes its place.
func (r *Relay) forward(ctx context.Context, c *call, route provider.Route) (provider.Answer, error) {
	if c.KeyID == "" {
		return r.forwarder.forward(ctx, c, route)
	}
	service := c.Account.Provider
	for _, name := range slices.Concat(credentialHeaders(service), service.Relay.CallerHeaders) {
		c.Header.Del(name)
	}
	if route.BursarKey == provider.Dropped {
		return r.forwarder.forward(ctx, c, route)
	}
	secret, err := r.realCredential(ctx, c)
	if err != nil {
		return provider.Answer{}, fmt.Errorf("%w: %w", errNotSent, err)
	}
	c.Header.Set("Authorization", "Bearer "+secret)
	answer, err := r.forwarder.forward(ctx, c, route)
	if answer.Status == http.StatusUnauthorized {
		r.forgetCredential(c)
	}
	answer.Body = bytes.ReplaceAll(answer.Body, []byte(secret), []byte("[secret]")) // a refusal may quote it
	return answer, err
}

// realCredential returns what takes the place of a call's Bursar key. Its error is a *provider.Refusal.
func (r *Relay) realCredential(ctx context.Context, c *call) (string, error) {
	var (
		secret string
		err    error
	)
	switch {
	case c.Account.Provider.Relay.AgentSecret != nil:
		secret, err = r.secrets.get(ctx, c)
	case c.Account.Options.Secret != nil:
		secret, err = c.Account.Options.Secret.Value(ctx)
	}
	if err == nil && secret != "" || errors.As(err, new(*provider.Refusal)) {
		return secret, err
	}
	// The cause may name a file or a command, so it goes to the owner's log and not to the agent.
	r.log.Error("the relay has no credential for a Bursar key", "account", c.Account.Name, "error", err)
	return "", &provider.Refusal{
		Status:  http.StatusBadGateway,
		Code:    "credential_unavailable",
		Message: "Bursar cannot get this account's credential, so nothing was sent. Its log has the cause.",
	}
}

// forgetCredential has a credential that the service refused fetched again for the next call.
func (r *Relay) forgetCredential(c *call) {
	if c.Account.Provider.Relay.AgentSecret != nil {
		r.secrets.forget(c)
	} else {
		c.Account.Options.Secret.Expire()
	}
}

// agentSecrets keeps in memory the credentials that a provider has fetched for single agents.
type agentSecrets struct {
	mu      sync.Mutex
	byAgent map[caller]func() (string, error)
}

// get fetches a credential once, however many calls ask for it together.
func (s *agentSecrets) get(ctx context.Context, c *call) (string, error) {
	account, agent := c.Account, c.Agent
	s.mu.Lock()
	fetch := s.byAgent[c.caller()]
	if fetch == nil {
		fetch = sync.OnceValues(func() (string, error) {
			return account.Provider.Relay.AgentSecret(context.WithoutCancel(ctx), account, agent)
		})
		if s.byAgent == nil {
			s.byAgent = map[caller]func() (string, error){}
		}
		s.byAgent[c.caller()] = fetch
	}
	s.mu.Unlock()

	secret, err := fetch()
	if err != nil {
		s.forget(c)
	}
	return secret, err
}

func (s *agentSecrets) forget(c *call) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.byAgent, c.caller())
}
