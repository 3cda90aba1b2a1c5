package relay

import (
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"bursar/clients"
	"bursar/clients/afg"
	"bursar/internal/desk"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// access is who may use a route.
type access int

const (
	anyone access = iota
	agentKey
	ownerSecret
)

// afgCall is a call to AFG, with what is known of its caller.
type afgCall struct {
	*call
	agent  string // whose key it carries
	key    string
	cookie string // the owner's secret, if it carries that
}

// afgRoutes lists every route that is let through. AFG is the one service where the relay itself
// enforces something, so a route that it does not know could be a way around it.
var afgRoutes = []struct {
	method, pattern string
	access          access
	serve           func(*Relay, afgCall) answer
	learn           learner[afgCall] // for routes that are just passed on
}{
	{http.MethodPost, "api/spend", agentKey, (*Relay).spend, nil},
	{http.MethodGet, "approvals/*", agentKey, (*Relay).await, nil},
	{http.MethodGet, "api/loans", agentKey, nil, nil},
	{http.MethodPost, "api/loans", agentKey, nil, learnAgent},
	{http.MethodPost, "api/loans/*/repay", agentKey, nil, learnAgent},

	{http.MethodPost, "api/register", anyone, nil, learnRegistration},
	{http.MethodGet, "api/status", anyone, nil, learnStatus},
	{http.MethodGet, "api/balance", anyone, nil, nil},
	{http.MethodGet, "builtin/receipt", anyone, nil, nil}, // where a built-in checkout's link leads
	{http.MethodGet, "v2/api/*", anyone, nil, nil},
	{http.MethodPost, "v2/api/*", anyone, nil, learnScore},

	{http.MethodPost, "api/approve", ownerSecret, nil, learnDecision},
	{http.MethodPost, "api/reject", ownerSecret, nil, learnDecision},
	{http.MethodPost, "api/checkout", ownerSecret, nil, learnAgent},
	{http.MethodPost, "api/agents/*/pause", ownerSecret, nil, learnAgent},
	{http.MethodPost, "api/agents/*/resume", ownerSecret, nil, learnAgent},
	{http.MethodPost, "api/agents/*/revoke", ownerSecret, nil, learnAgent},
}

func (r *Relay) serveAFG(plain *call) answer {
	for _, route := range afgRoutes {
		if !plain.is(route.method, route.pattern) || route.access != ownerSecret && route.serve == nil && slices.ContainsFunc(plain.path, climbs) {
			continue
		}
		c := afgCall{call: plain}
		if refusal, refused := r.identify(&c, route.access); refused {
			return refusal
		}
		if route.serve != nil {
			return route.serve(r, c)
		}
		return pass(r, c, plain, c.account.Options.BaseURL, c.cookie, route.learn)
	}
	return refuse(http.StatusNotFound, "unknown_route", "AFG has no route %s /%.100s.", plain.Method, strings.Join(plain.path, "/"))
}

// climbs reports whether a segment would lead to another route at a server that unescapes a path before
// it folds it, as "..%2Fspend" does. That would be a spend that the relay had not recorded.
func climbs(segment string) bool {
	parts := strings.Split(strings.ReplaceAll(segment, `\`, "/"), "/")
	return len(parts) > 1 && slices.ContainsFunc(parts, func(part string) bool { return strings.HasPrefix(part, "..") })
}

func (r *Relay) identify(c *afgCall, needs access) (refusal answer, refused bool) {
	who := c.byAddress()
	if scheme, key, _ := strings.Cut(c.Header.Get("Authorization"), " "); needs == agentKey && strings.EqualFold(scheme, "Bearer") {
		c.key = strings.TrimSpace(key)
		agent, err := r.store.KeyOwner(context.WithoutCancel(c.Context()), c.account.Name, c.key)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return r.broken(err, "nothing was sent"), true
		}
		if c.agent = agent; agent != "" {
			who = caller{account: c.account.Name, agent: agent}
		}
	}
	if refusal, refused = r.admit(who); refused {
		return refusal, true
	}
	if cookie := c.Header.Get("Cookie"); cookie != "" && needs != agentKey && c.account.Options.Secret != nil {
		if secret, err := c.account.Options.Secret.Value(c.Context()); err == nil && subtle.ConstantTimeCompare([]byte(cookie), []byte(secret)) == 1 {
			c.cookie = cookie
		}
	}
	switch {
	case needs == agentKey && c.agent == "":
		return refuse(http.StatusUnauthorized, "unauthorized",
			"Bursar does not know this agent key. Register the agent through the relay, or have the owner watch it."), true
	case needs == ownerSecret && c.cookie == "":
		return refuse(http.StatusForbidden, "owner_only", "Only the owner may do this, with the owner's own secret."), true
	}
	return answer{}, false
}

// subject returns the agent that a call is about.
func (c afgCall) subject() string {
	if c.path[1] == "agents" {
		return c.path[2]
	}
	var body struct {
		Agent clients.ID `json:"agent_id"`
	}
	if c.agent == "" && json.Unmarshal(c.body, &body) == nil {
		return string(body.Agent)
	}
	return c.agent
}

func (c afgCall) source(topic domain.Topic, agent string) domain.Source {
	return domain.Source{Account: c.account.Name, Topic: topic, Subject: agent}
}

func learnAgent(c afgCall, _ answer) lesson {
	return want(c.source(domain.TopicAgent, c.subject()))
}

// learnScore follows no new agent: anyone may report on anyone.
func learnScore(c afgCall, _ answer) lesson {
	return func(ctx context.Context, tx *store.Tx) error {
		agent, err := store.Agents.Find(ctx, tx, c.account.Name, c.subject())
		if err != nil || agent.ID == "" {
			return err
		}
		return tx.RequestPoll(ctx, c.source(domain.TopicCredit, agent.ID))
	}
}

func learnRegistration(c afgCall, a answer) lesson {
	var registered afg.Registration
	if json.Unmarshal(a.body, &registered) != nil {
		return nil
	}
	return learnKey(c, string(registered.AgentID), registered.APIKey)
}

func learnStatus(c afgCall, a answer) lesson {
	var status afg.Status
	if json.Unmarshal(a.body, &status) != nil || status.Agent.APIKey == "" || status.Agent.Status == string(domain.Revoked) {
		return nil
	}
	return learnKey(c, string(status.Agent.ID), status.Agent.APIKey)
}

func learnKey(c afgCall, agent, key string) lesson {
	if agent == "" {
		return nil
	}
	return func(ctx context.Context, tx *store.Tx) error {
		if key != "" {
			if err := tx.SaveKey(ctx, c.account.Name, agent, key); err != nil {
				return err
			}
		}
		return tx.RequestPoll(ctx, c.source(domain.TopicAgent, agent))
	}
}

// learnDecision notes a decision that the owner's own script made, so that the request leaves the queue.
func learnDecision(c afgCall, a answer) lesson {
	var decided struct {
		OK     bool   `json:"ok"`
		Status string `json:"status"`
	}
	// With a query, or a body of another type, the service may have read some other id.
	if c.URL.RawQuery != "" || !strings.HasPrefix(c.Header.Get("Content-Type"), "application/x-www-form-urlencoded") {
		return nil
	}
	form, err := url.ParseQuery(string(c.body))
	if err != nil || len(form["request_id"]) != 1 || json.Unmarshal(a.body, &decided) != nil ||
		!decided.OK || decided.Status != string(domain.Approved) && decided.Status != string(domain.Rejected) {
		return nil
	}
	return func(ctx context.Context, tx *store.Tx) error {
		request, err := store.Requests.Find(ctx, tx, c.account.Name, form.Get("request_id"))
		if err != nil || request.ID == "" {
			return err
		}
		request.Status, request.DecidedBy, request.Reason, request.Inferred = domain.Status(decided.Status), "the owner's secret, through the relay", "", false
		if err := desk.EndRequest(ctx, tx, request); err != nil {
			return err
		}
		return tx.RequestPoll(ctx, c.source(domain.TopicAgent, request.Agent))
	}
}
