package agentpmt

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
	api "bursar/clients/agentpmt"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// GrantCredits adds credits to a built-in AgentPMT account.
func GrantCredits(ctx context.Context, s actions.Session, account string, credits, days domain.Amount, kind string) error {
	grant := api.NewGrant{Credits: provider.Number(credits), Days: provider.Number(days), Type: kind}
	op := actions.AboutContent(GrantCreditsVerb, account, "credits", grant)
	op.Entry.Amount, op.Entry.Unit = credits, domain.Credits
	op.Prepare = func(_ context.Context, a *provider.Account) error {
		if !a.Builtin {
			return errors.New("only a built-in account can grant credits")
		}
		return nil
	}
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		_, err := Client(a).AddGrant(ctx, grant)
		return "", err
	}
	_, err := s.Do(ctx, op)
	return err
}

// BuyTool pays for one call of a tool, if its price is still the one shown, and returns the order's id and the
// output. Parameters and output may hold secrets, so neither is kept.
func BuyTool(ctx context.Context, s actions.Session, shown domain.Tool, parameters json.RawMessage) (orderID string, output json.RawMessage, err error) {
	op := actions.AboutContent(BuyToolVerb, shown.Account, shown.ID, parameters)
	op.Entry.Description, op.Entry.Amount, op.Entry.Unit = shown.DisplayName, shown.Amount, domain.Credits
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		catalog, err := Client(a).Tools(ctx)
		if err != nil {
			return "", err
		}
		at := slices.IndexFunc(catalog.Tools, func(t api.Tool) bool { return string(t.ProductID) == shown.ServiceID })
		if at < 0 {
			return "", actions.NotSent("the tool is no longer on offer")
		}
		if price := provider.Amount(catalog.Tools[at].Price); !price.Equal(shown.Amount) {
			return "", actions.NotSent("its price changed after it was shown and is now %s", price.In(domain.Credits))
		}
		bought, err := Client(a).Purchase(ctx, clients.ID(shown.ServiceID), parameters)
		orderID, output = string(bought.ID), bought.Data
		return "Order " + orderID, err
	}
	_, err = s.Do(ctx, op)
	return orderID, output, err
}

// ReportTool tells the vendor of a problem with a tool, and returns the report's id.
func ReportTool(ctx context.Context, s actions.Session, shown domain.Tool, problem, suggestion string) (id string, err error) {
	issue := api.NewIssue{ProductID: clients.ID(shown.ServiceID), ErrorMessage: problem, Improvements: suggestion}
	op := actions.AboutContent(ReportToolVerb, shown.Account, shown.ID, issue)
	op.Entry.Description = problem
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		filed, err := Client(a).ReportIssue(ctx, issue)
		id = string(filed.ID)
		return "Report " + id, err
	}
	_, err = s.Do(ctx, op)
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
func RunWorkflow(ctx context.Context, s actions.Session, account string, call WorkflowCall) (run, key string, err error) {
	// The digest is taken before a key is made up, or a repeat would never look like one.
	op := actions.AboutContent(RunWorkflowVerb, account, call.Workflow, call)
	key = cmp.Or(call.Key, uuid.NewString())
	op.Entry.Agent, op.Entry.Note = call.Workflow, "Idempotency key "+key
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		started, err := Client(a).Trigger(ctx, clients.ID(call.Workflow),
			api.Trigger{Prompt: call.Prompt, RequestID: key, CallbackURL: call.Callback, Metadata: call.Metadata})
		run = string(started.ID)
		return "Run " + run, explainSetup(err)
	}
	op.OnDone = func(ctx context.Context, tx *store.Tx) error {
		return tx.RequestPoll(ctx, domain.Source{Account: account, Topic: TopicRun, Subject: run})
	}
	action, err := s.Do(ctx, op)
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
func TokenKey(ctx context.Context, s actions.Session, account string) (pem, algorithm string, err error) {
	a, err := s.Executor.Accounts.On(Provider, account)
	if err != nil {
		return "", "", err
	}
	key, err := Client(a).PublicKey(ctx)
	return key.PEM, key.Algorithm, err
}

// EmbedLink returns the address of the widget for a tool, workflow or bundle, or else of its script,
// having seen that it is served.
func EmbedLink(ctx context.Context, s actions.Session, account, kind, id string) (string, error) {
	a, err := s.Executor.Accounts.On(Provider, account)
	if err != nil {
		return "", err
	}
	embed := api.EmbedScript()
	switch kind {
	case "tool":
		embed = api.EmbedProduct(clients.ID(id))
	case "workflow":
		embed = api.EmbedWorkflow(clients.ID(id))
	case "bundle":
		embed = api.EmbedBundle(clients.ID(id))
	}
	if _, err := Client(a).FetchEmbed(ctx, embed); err != nil {
		return "", err
	}
	return Client(a).EmbedURL(embed)
}

// Health asks AgentPMT how it is. It says nothing of its database.
func Health(ctx context.Context, s actions.Session, account string) (provider.ServiceHealth, error) {
	a, err := s.Executor.Accounts.On(Provider, account)
	if err != nil {
		return provider.ServiceHealth{}, err
	}
	status, err := Client(a).Health(ctx)
	return provider.ServiceHealth{Status: status}, err
}
