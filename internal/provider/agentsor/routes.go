package agentsor

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strconv"

	"bursar/clients"
	api "bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

var pollMarket = provider.PollAfterWrite(TopicMarket)

// routes ends in one that passes on whatever comes with Agentsor's own credentials. A Bursar key stands for the
// operator's token, which may do everything, so it gets only the routes before that.
var routes = slices.Concat(provider.LocalRoutes(provider.Anyone), buyerRoutes, openRoutes, []provider.Route{
	{Method: http.MethodPost, Pattern: "v1/escrow/*/settle", Observe: observeEscrow},
	{Method: http.MethodPost, Pattern: "v1/escrow/*/refund", Observe: observeEscrow},
	{Method: http.MethodPost, Pattern: "v1/operators/fund", Transfers: true, Observe: observeFund},
	{Pattern: "**", Observe: pollMarket},
})

// buyerRoutes let an agent hire, and follow or cancel its own hires.
var buyerRoutes = []provider.Route{
	{
		Method:    http.MethodPost,
		Pattern:   "v1/a2a/tasks",
		BursarKey: provider.Swapped,
		Spend:     hireRoute(domain.KindHire, "input"),
		Observe:   pollMarket,
	},
	{
		Method:    http.MethodPost,
		Pattern:   "v1/escrow",
		BursarKey: provider.Swapped,
		Spend:     hireRoute(domain.KindEscrow, "metadata"),
		Observe:   pollMarket,
	},
	{Method: http.MethodGet, Pattern: "v1/a2a/tasks", BursarKey: provider.Swapped, KeepOwn: keepOwnTasks},
	{Method: http.MethodGet, Pattern: "v1/escrow", BursarKey: provider.Swapped, KeepOwn: keepOwnEscrows},
	{Method: http.MethodGet, Pattern: "v1/a2a/tasks/*", BursarKey: provider.Swapped, Owns: ownsTaskInPath},
	{
		Method:    http.MethodPost,
		Pattern:   "v1/a2a/tasks/*/cancel",
		BursarKey: provider.Swapped,
		Owns:      ownsTaskInPath,
		Observe:   observeCancel,
	},
}

// openRoutes change nothing, and show nothing of other agents' dealings.
var openRoutes = []provider.Route{
	{Method: http.MethodGet, Pattern: "v1/operators/me", BursarKey: provider.Swapped},
	{Method: http.MethodGet, Pattern: "v1/marketplace/agents", BursarKey: provider.Swapped},
	{Method: http.MethodGet, Pattern: "v1/marketplace/agents/*", BursarKey: provider.Swapped},
	{Method: http.MethodGet, Pattern: "v1/agents/*/score", BursarKey: provider.Dropped},
	{Method: http.MethodGet, Pattern: "v1/agents/*/card", BursarKey: provider.Dropped},
	{Method: http.MethodGet, Pattern: "a2a/*", BursarKey: provider.Dropped},
	{Method: http.MethodGet, Pattern: ".well-known/agent.json", BursarKey: provider.Dropped},
	{Method: http.MethodPost, Pattern: "v1/reputation/verify", BursarKey: provider.Dropped},
}

// callersOf returns the owner's agent that a call says it is signed by. Agentsor checks the signature, so a false name
// spends nothing. If there is a token beside it, there is no telling which of the two Agentsor goes by.
func callersOf(ctx context.Context, r store.Reader, call *provider.Call) ([]string, error) {
	signer, err := store.Agents.Find(ctx, r, call.Account.Name, call.Header.Get("X-Agent-Id"))
	switch {
	case signer.ID == "":
		return nil, err
	case call.Header.Get("Authorization") != "":
		return []string{signer.ID, domain.Unnamed}, err
	}
	return []string{signer.ID}, err
}

func ownsTaskInPath(ctx context.Context, r store.Reader, call *provider.Call) (bool, error) {
	return call.Made(ctx, r, call.Path[3])
}

func keepOwnTasks(ctx context.Context, r store.Reader, call *provider.Call, answer provider.Answer) ([]byte, error) {
	return keepRows(answer, func(id string) (bool, error) { return call.Made(ctx, r, id) })
}

func keepOwnEscrows(ctx context.Context, r store.Reader, call *provider.Call, answer provider.Answer) ([]byte, error) {
	return keepRows(answer, func(id string) (bool, error) {
		hold, err := store.Transactions.Find(ctx, r, call.Account.Name, rowID(id, domain.KindHold))
		return hold.Spender == call.Agent, err
	})
}

// keepRows returns a listing with only the rows that keep accepts. Every list in the answer is taken for rows,
// whatever it is called, and nothing else is passed on but the paging.
func keepRows(answer provider.Answer, keep func(id string) (bool, error)) ([]byte, error) {
	listing, ok := provider.DecodeAnswer[map[string]json.RawMessage](answer)
	if !ok {
		return nil, errors.New("the answer is not a JSON object")
	}
	result := map[string]json.RawMessage{}
	count := 0
	for name, value := range listing {
		var rows []json.RawMessage
		if json.Unmarshal(value, &rows) != nil {
			if name == "page" || name == "limit" {
				result[name] = value
			}
			continue
		}
		kept := []json.RawMessage{}
		for _, raw := range rows {
			var row struct {
				ID clients.ID `json:"id"`
			}
			if json.Unmarshal(raw, &row) != nil || row.ID == "" {
				continue
			}
			own, err := keep(string(row.ID))
			if err != nil {
				return nil, err
			}
			if own {
				kept = append(kept, raw)
			}
		}
		count += len(kept)
		result[name], _ = json.Marshal(kept) // it was JSON a moment ago
	}
	if listing["count"] != nil {
		result["count"] = json.RawMessage(strconv.Itoa(count))
	}
	return json.Marshal(result)
}

// observeFund books a top-up of a built-in account. A hosted checkout moves nothing until someone has paid.
func observeFund(call *provider.Call, answer provider.Answer) provider.Save {
	var asked struct {
		Credits clients.Number `json:"credits"`
	}
	if !call.Account.Builtin || json.Unmarshal(call.Body, &asked) != nil {
		return pollMarket(call, answer)
	}
	row := topUpRow(call.Account.Name, provider.Amount(asked.Credits))
	return provider.BookAndPoll(row, call.Source(TopicMarket, ""))
}

// observeEscrow books what a relayed settlement or refund did to the wallet.
func observeEscrow(call *provider.Call, answer provider.Answer) provider.Save {
	closed, _ := provider.DecodeAnswer[api.Hold](answer) // without a status, it is left to the poller
	return observeClosing(call, string(closed.Escrow.ID), domain.Status(closed.Escrow.Status))
}

func observeCancel(call *provider.Call, answer provider.Answer) provider.Save {
	body, _ := provider.DecodeAnswer[hireAnswer](answer)
	if domain.Status(body.Task.Status) != domain.Cancelled {
		return pollMarket(call, answer)
	}
	return observeClosing(call, string(body.Task.EscrowID), domain.Refunded)
}

func observeClosing(call *provider.Call, escrowID string, status domain.Status) provider.Save {
	return func(ctx context.Context, tx *store.Tx) error {
		if err := bookClosing(ctx, tx, call.Account.Name, escrowID, status, ""); err != nil {
			return err
		}
		return tx.RequestPoll(ctx, call.Source(TopicMarket, ""))
	}
}
