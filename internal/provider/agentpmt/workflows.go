package agentpmt

import (
	"cmp"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/google/uuid"

	"bursar/clients"
	api "bursar/clients/agentpmt"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
)

// WorkflowCall is a request to run a workflow.
type WorkflowCall struct {
	Workflow string
	Prompt   string
	Key      string // the idempotency key: a repeat with the same one returns the first run; made up if empty
	Callback string
	Metadata json.RawMessage
}

// RunWorkflow starts a run, which is then followed under Tasks. It returns the run's id and the idempotency key.
func RunWorkflow(
	ctx context.Context,
	s actions.Session,
	account string,
	call WorkflowCall,
) (run, key string, err error) {
	// The entry's target is a digest of the call. A made-up key must stay out of it, or the journal could not
	// tell a repeat of a run in doubt from a new one.
	op := actions.AboutContent(RunWorkflowVerb, account, call.Workflow, call)
	key = cmp.Or(call.Key, uuid.NewString())
	op.Entry.Agent = call.Workflow
	op.Entry.Note = "Idempotency key " + key
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		started, err := Client(a).Trigger(ctx, clients.ID(call.Workflow), api.Trigger{
			Prompt:      call.Prompt,
			RequestID:   key,
			CallbackURL: call.Callback,
			Metadata:    call.Metadata,
		})
		if err != nil {
			return "", explainSetup(err)
		}
		run = string(started.ID)
		return "Run " + run, checkRun(call.Workflow, started)
	}
	op.OnDone = func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		if err := store.Attempts.Save(ctx, tx, ownRun(entry, call.Workflow, run)); err != nil {
			return err
		}
		return tx.RequestPoll(ctx, domain.Source{Account: account, Topic: TopicRun, Subject: run})
	}
	entry, err := s.Do(ctx, op)
	if entry.Status == domain.Unknown && call.Key == "" {
		err = fmt.Errorf("%w. Running it with the key %s finds the run if there is one, and cannot start a second",
			err, key)
	}
	return run, key, err
}

// checkRun refuses an answer whose run will not do what was asked. A key that was used before brings back its first
// run, whatever workflow that was of and however it ended.
func checkRun(workflow string, run api.Run) error {
	answered := string(run.WorkflowID)
	// A workflow that was named by its slug is answered with its id, and the two cannot be compared.
	isComparable := answered != "" && isObjectID(answered) == isObjectID(workflow)
	switch {
	case isComparable && !strings.EqualFold(answered, workflow):
		message := fmt.Sprintf("AgentPMT answered with run %s, which is of workflow %s", run.ID, answered)
		return &clients.Error{Kind: clients.Malformed, Message: message, MayHaveApplied: true}
	case run.Final() && domain.Status(run.Status) != domain.Succeeded:
		return provider.NotApplied("AgentPMT answered with run %s, which has ended as %s; a new run takes a new key",
			run.ID, run.Status)
	}
	return nil
}

// isObjectID reports whether an id has the form of AgentPMT's own: 12 bytes in hex.
func isObjectID(id string) bool {
	raw, err := hex.DecodeString(id)
	return err == nil && len(raw) == 12
}

// ownRun returns the record of a run that the owner started, from which bookRun takes its details.
func ownRun(entry domain.JournalEntry, workflow, run string) domain.Attempt {
	return domain.Attempt{
		Record: domain.Record{
			Account: entry.Account,
			ID:      enforce.NewAttemptID(entry.At),
			Status:  domain.Spent,
			Kind:    domain.KindOwnSpend,
			Unit:    domain.Credits,
			At:      entry.At,
		},
		Purchase:  domain.Purchase{Item: workflowItem(workflow)},
		Approval:  domain.Approval{ApprovedBy: entry.Deciders()},
		Wallet:    domain.GroupWallet,
		ServiceID: run,
	}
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
	problem := strings.TrimSuffix(refusal.Message, ".")
	explained.Message = fmt.Sprintf("%s. No run was started. %s, then run it again", problem, advice)
	return &explained
}
