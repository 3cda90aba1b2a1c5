package desk

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"bursar/clients"
	"bursar/clients/agentpmt"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// GrantCredits adds credits to a built-in AgentPMT account.
func (c Clerk) GrantCredits(ctx context.Context, account string, credits, days domain.Amount, kind string) error {
	grant := agentpmt.NewGrant{Credits: connect.Number(credits), Days: connect.Number(days), Type: kind}
	o := byContent(GrantCredits, account, "credits", grant)
	o.Amount, o.Unit = credits, domain.Credits
	o.prepare = func(_ context.Context, a *connect.Account) error {
		if !a.Builtin {
			return errors.New("only a built-in account can grant credits")
		}
		return nil
	}
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		_, err := a.AgentPMT.AddGrant(ctx, grant)
		return "", err
	}
	_, err := c.do(ctx, o)
	return err
}

// BuyTool pays for one call of a tool, if its price is still the one shown, and returns the order's id and the
// output. Parameters and output may hold secrets, so neither is kept.
func (c Clerk) BuyTool(ctx context.Context, shown domain.Tool, parameters json.RawMessage) (orderID string, output json.RawMessage, err error) {
	o := byContent(BuyTool, shown.Account, shown.ID, parameters)
	o.Description, o.Amount, o.Unit = shown.DisplayName, shown.Amount, domain.Credits
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		catalog, err := a.AgentPMT.Tools(ctx)
		if err != nil {
			return "", err
		}
		at := slices.IndexFunc(catalog.Tools, func(t agentpmt.Tool) bool { return string(t.ProductID) == shown.ServiceID })
		if at < 0 {
			return "", heldBack("the tool is no longer on offer")
		}
		if price := connect.Amount(catalog.Tools[at].Price); !price.Equal(shown.Amount) {
			return "", heldBack("its price changed after it was shown and is now %s", price.In(domain.Credits))
		}
		bought, err := a.AgentPMT.Purchase(ctx, clients.ID(shown.ServiceID), parameters)
		orderID, output = string(bought.ID), bought.Data
		return "Order " + orderID, err
	}
	_, err = c.do(ctx, o)
	return orderID, output, err
}

// ReportTool tells the vendor of a problem with a tool, and returns the report's id.
func (c Clerk) ReportTool(ctx context.Context, shown domain.Tool, problem, suggestion string) (id string, err error) {
	issue := agentpmt.NewIssue{ProductID: clients.ID(shown.ServiceID), ErrorMessage: problem, Improvements: suggestion}
	o := byContent(ReportTool, shown.Account, shown.ID, issue)
	o.Description = problem
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		filed, err := a.AgentPMT.ReportIssue(ctx, issue)
		id = string(filed.ID)
		return "Report " + id, err
	}
	_, err = c.do(ctx, o)
	return id, err
}

// WorkflowCall is a request to run a workflow.
type WorkflowCall struct {
	Workflow, Prompt string
	Key              string // a repeat with the same one returns the first run; made up if empty
	Callback         string
	Metadata         json.RawMessage
}

// RunWorkflow starts a run, which is then followed under Tasks. It returns the run's id and the idempotency key.
func (c Clerk) RunWorkflow(ctx context.Context, account string, call WorkflowCall) (run, key string, err error) {
	// The digest is taken before a key is made up, or a repeat would never look like one.
	o := byContent(RunWorkflow, account, call.Workflow, call)
	key = cmp.Or(call.Key, uuid.NewString())
	o.Agent, o.Note = call.Workflow, "Idempotency key "+key
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		started, err := a.AgentPMT.Trigger(ctx, clients.ID(call.Workflow),
			agentpmt.Trigger{Prompt: call.Prompt, RequestID: key, CallbackURL: call.Callback, Metadata: call.Metadata})
		run = string(started.ID)
		return "Run " + run, explainSetup(err)
	}
	o.record = func(ctx context.Context, tx *store.Tx) error {
		return tx.RequestPoll(ctx, domain.Source{Account: account, Topic: domain.TopicRun, Subject: run})
	}
	action, err := c.do(ctx, o)
	if action.Status == domain.Unknown && call.Key == "" {
		err = fmt.Errorf("%w. Running it with the key %s finds the run if there is one, and cannot start a second", err, key)
	}
	return run, key, err
}

// explainSetup adds what to do to the error of a workflow that is not ready to run.
func explainSetup(err error) error {
	refusal, ok := errors.AsType[*clients.Error](err)
	if !ok || refusal.Kind != clients.SetupRequired {
		return err
	}
	var data struct {
		Request     clients.ID   `json:"workflow_request_id"`
		Requests    []clients.ID `json:"credential_request_ids"`
		Credentials []struct {
			Name string `json:"name"`
		} `json:"missing_credentials"`
	}
	_ = json.Unmarshal(refusal.Data, &data) // the advice holds without the details
	advice := "Finish the workflow's set-up at AgentPMT"
	switch refusal.Code {
	case "workflow_not_on_budget":
		advice = "Add the workflow to this agent group's budget at AgentPMT"
	case "missing_credentials":
		advice = "Enter the credentials that its tools need at AgentPMT"
	}
	var details []string
	for _, credential := range data.Credentials {
		if credential.Name != "" {
			details = append(details, "missing: "+credential.Name)
		}
	}
	for _, id := range append(data.Requests, data.Request) {
		if id != "" {
			details = append(details, "approve request "+string(id))
		}
	}
	if len(details) > 0 {
		advice += " (" + strings.Join(details, "; ") + ")"
	}
	explained := *refusal
	explained.Message = fmt.Sprintf("%s. No run was started. %s, then run it again", strings.TrimSuffix(refusal.Message, "."), advice)
	return &explained
}

// TokenKey reads the key that verifies AgentPMT's tokens.
func (c Clerk) TokenKey(ctx context.Context, account string) (pem, algorithm string, err error) {
	a, err := c.accountAt(domain.AgentPMT, account)
	if err != nil {
		return "", "", err
	}
	key, err := a.AgentPMT.PublicKey(ctx)
	return key.PEM, key.Algorithm, err
}

// EmbedLink returns the address of the widget for a tool, workflow or bundle, or else of its script,
// having seen that it is served.
func (c Clerk) EmbedLink(ctx context.Context, account, kind, id string) (string, error) {
	a, err := c.accountAt(domain.AgentPMT, account)
	if err != nil {
		return "", err
	}
	embed := agentpmt.EmbedScript()
	switch kind {
	case "tool":
		embed = agentpmt.EmbedProduct(clients.ID(id))
	case "workflow":
		embed = agentpmt.EmbedWorkflow(clients.ID(id))
	case "bundle":
		embed = agentpmt.EmbedBundle(clients.ID(id))
	}
	if _, err := a.AgentPMT.FetchEmbed(ctx, embed); err != nil {
		return "", err
	}
	return a.AgentPMT.EmbedURL(embed)
}
