package agentpmt

import (
	"context"
	"net/http"
	"slices"

	api "bursar/clients/agentpmt"
	"bursar/internal/provider"
	"bursar/internal/store"
)

var pollCredits = provider.PollAfterWrite(TopicCredits)

// routes ends in those that pass on whatever comes with AgentPMT's own token. A Bursar key gets only agentRoutes.
var routes = slices.Concat(provider.LocalRoutes(provider.Anyone), agentRoutes, []provider.Route{
	{Method: http.MethodPost, Pattern: "builtin/grants", Transfers: true, Observe: observeGrant},
	{Pattern: "api/**", OnWebURL: true, Observe: followRun},
	{Pattern: "embed*/**", OnWebURL: true, Observe: followRun},
	{Pattern: "**", Observe: pollCredits},
})

// agentRoutes leaves out the history of credits, which has what every other agent of the group bought.
var agentRoutes = []provider.Route{
	{
		Method:    http.MethodPost,
		Pattern:   "products/purchase",
		BursarKey: provider.Swapped,
		Spend:     purchaseRoute,
		Observe:   pollCredits,
	},
	{
		Method:    http.MethodPost,
		Pattern:   "api/agent-webhooks/*/trigger",
		OnWebURL:  true,
		BursarKey: provider.Swapped,
		Spend:     runRoute,
		Observe:   followRun,
	},
	{
		Method:    http.MethodGet,
		Pattern:   "api/agent-webhooks/runs/*",
		OnWebURL:  true,
		BursarKey: provider.Swapped,
		Owns:      ownsRun,
		Observe:   followRun,
	},
	{Method: http.MethodGet, Pattern: "products/fetch", BursarKey: provider.Swapped},
	{Method: http.MethodGet, Pattern: "credits/balance", BursarKey: provider.Swapped},
	{Method: http.MethodPost, Pattern: "issues/report", BursarKey: provider.Swapped},
	{Method: http.MethodGet, Pattern: "health", BursarKey: provider.Dropped},
	{Method: http.MethodGet, Pattern: "public/jwt-public-key", BursarKey: provider.Dropped},
}

func ownsRun(ctx context.Context, r store.Reader, call *provider.Call) (bool, error) {
	return call.Made(ctx, r, call.LastSegment())
}

func observeGrant(call *provider.Call, answer provider.Answer) provider.Save {
	body, _ := provider.DecodeAnswer[struct {
		Data api.Grant `json:"data"`
	}](answer) // without an amount, it is left to the poller
	return provider.BookAndPoll(grantRow(call.Account.Name, body.Data), call.Source(TopicCredits, ""))
}

// runIn returns the id of the workflow run that an answer names, or "".
func runIn(answer provider.Answer) string {
	body, _ := provider.DecodeAnswer[struct {
		Data struct {
			Run api.Run `json:"run"`
		} `json:"data"`
	}](answer)
	return string(body.Data.Run.ID)
}

// followRun follows the workflow run that an answer names, since no route lists runs.
func followRun(call *provider.Call, answer provider.Answer) provider.Save {
	run := runIn(answer)
	if run == "" {
		return nil
	}
	return provider.RequestPoll(call.Source(TopicRun, run))
}
