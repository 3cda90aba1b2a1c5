package afg

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"bursar/clients"
	api "bursar/clients/afg"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// routes lists every route that is let through. The relay enforces rules on AFG's spends, so a route that it
// does not know could be a way around them.
var routes = slices.Concat(provider.LocalRoutes(provider.AgentKey), agentRoutes, publicRoutes, ownerRoutes)

var agentRoutes = []provider.Route{
	{
		Method:    http.MethodPost,
		Pattern:   "api/spend",
		Access:    provider.AgentKey,
		BursarKey: provider.Swapped,
		Spend:     spendRoute,
	},
	{Method: http.MethodGet, Pattern: "api/loans", Access: provider.AgentKey, BursarKey: provider.Swapped},
	{
		Method:    http.MethodPost,
		Pattern:   "api/loans",
		Access:    provider.AgentKey,
		BursarKey: provider.Swapped,
		Transfers: true,
		Observe:   observeLoan,
	},
	{
		Method:    http.MethodPost,
		Pattern:   "api/loans/*/repay",
		Access:    provider.AgentKey,
		BursarKey: provider.Swapped,
		Transfers: true,
		Observe:   observeRepayment,
	},
}

// A Bursar key may read here. It may not register, which gives out a key, or write to the bureau, which sets what an
// agent can borrow.
var publicRoutes = []provider.Route{
	{Method: http.MethodPost, Pattern: "api/register", Observe: observeRegistration},
	{Method: http.MethodGet, Pattern: "api/status", BursarKey: provider.Dropped, Observe: observeStatus},
	{Method: http.MethodGet, Pattern: "api/balance", BursarKey: provider.Dropped},
	{Method: http.MethodGet, Pattern: "builtin/receipt"}, // where a built-in checkout's link leads
	{Method: http.MethodGet, Pattern: "v2/api/*", BursarKey: provider.Dropped},
	{Method: http.MethodPost, Pattern: "v2/api/*", Observe: pollBureau},
}

var ownerRoutes = []provider.Route{
	{
		Method:    http.MethodPost,
		Pattern:   "api/approve",
		Access:    provider.OwnerSecret,
		Transfers: true,
		Observe:   observeDecision,
	},
	{Method: http.MethodPost, Pattern: "api/reject", Access: provider.OwnerSecret, Observe: observeDecision},
	{
		Method:    http.MethodPost,
		Pattern:   "api/checkout",
		Access:    provider.OwnerSecret,
		Transfers: true,
		Observe:   observeCheckout,
	},
	{Method: http.MethodPost, Pattern: "api/agents/*/pause", Access: provider.OwnerSecret, Observe: pollAgent},
	{Method: http.MethodPost, Pattern: "api/agents/*/resume", Access: provider.OwnerSecret, Observe: pollAgent},
	{Method: http.MethodPost, Pattern: "api/agents/*/revoke", Access: provider.OwnerSecret, Observe: pollAgent},
}

// agentOf returns the agent that a call is about: the one in its path, else its caller, else the one in its body.
func agentOf(call *provider.Call) string {
	if call.Path[1] == "agents" {
		return call.Path[2]
	}
	if call.Agent != "" {
		return call.Agent
	}
	var body struct {
		Agent clients.ID `json:"agent_id"`
	}
	if json.Unmarshal(call.Body, &body) != nil {
		return ""
	}
	return string(body.Agent)
}

func pollAgent(call *provider.Call, _ provider.Answer) provider.Save {
	agent := agentOf(call)
	if agent == "" {
		return nil
	}
	return provider.RequestPoll(call.Source(TopicAgent, agent))
}

// pollBureau has a known agent's credit file read again. It follows no new agent, since anyone may report on
// anyone.
func pollBureau(call *provider.Call, _ provider.Answer) provider.Save {
	return func(ctx context.Context, tx *store.Tx) error {
		agent, err := store.Agents.Find(ctx, tx, call.Account.Name, agentOf(call))
		if err != nil || agent.ID == "" {
			return err
		}
		return tx.RequestPoll(ctx, call.Source(TopicCredit, agent.ID))
	}
}

func observeRegistration(call *provider.Call, answer provider.Answer) provider.Save {
	var registered api.Registration
	if json.Unmarshal(answer.Body, &registered) != nil {
		return nil
	}
	return followAgent(call, string(registered.AgentID), registered.APIKey)
}

func observeStatus(call *provider.Call, answer provider.Answer) provider.Save {
	var status api.Status
	if json.Unmarshal(answer.Body, &status) != nil {
		return nil
	}
	if status.Agent.APIKey == "" || domain.Status(status.Agent.Status) == domain.Revoked {
		return nil
	}
	return followAgent(call, string(status.Agent.ID), status.Agent.APIKey)
}

// followAgent has an agent read, and saves its key if the answer had that.
func followAgent(call *provider.Call, agent, key string) provider.Save {
	if agent == "" {
		return nil
	}
	return func(ctx context.Context, tx *store.Tx) error {
		if key != "" {
			if err := tx.SaveKey(ctx, call.Account.Name, agent, key); err != nil {
				return err
			}
		}
		return tx.RequestPoll(ctx, call.Source(TopicAgent, agent))
	}
}

// ownerByRelay is who decides with the account's secret, past Bursar's own actions.
const ownerByRelay = "the owner's secret, through the relay"

// observeDecision notes a decision that the owner's own script made, so that the request leaves the queue.
func observeDecision(call *provider.Call, answer provider.Answer) provider.Save {
	id, sure := decidedID(call)
	var decided struct {
		OK     bool          `json:"ok"`
		Status domain.Status `json:"status"`
	}
	if !sure || json.Unmarshal(answer.Body, &decided) != nil || !decided.OK {
		return nil
	}
	if decided.Status != domain.Approved && decided.Status != domain.Rejected {
		return nil
	}
	return func(ctx context.Context, tx *store.Tx) error {
		request, err := store.Requests.Find(ctx, tx, call.Account.Name, id)
		if err != nil || request.ID == "" {
			return err
		}
		isPaidNow := decided.Status == domain.Approved && request.Status != domain.Approved && request.Verified
		request.Status = decided.Status
		request.DecidedBy = ownerByRelay
		if isPaidNow {
			if err := provider.BookKnown(ctx, tx, request.Payment(ownerByRelay, tx.Now())); err != nil {
				return err
			}
		}
		request.Reason = ""
		request.Inferred = false
		if err := call.Requests.RecordDecision(ctx, tx, request); err != nil {
			return err
		}
		return tx.RequestPoll(ctx, call.Source(TopicAgent, request.Agent))
	}
}

// decidedID returns the request that a call decides. With a query, a body of another type or two ids, AFG may
// have read some other id than we would, so sure is false.
func decidedID(call *provider.Call) (id string, sure bool) {
	if call.Query != "" || !strings.HasPrefix(call.Header.Get("Content-Type"), "application/x-www-form-urlencoded") {
		return "", false
	}
	form, err := url.ParseQuery(string(call.Body))
	return form.Get("request_id"), err == nil && len(form["request_id"]) == 1
}
