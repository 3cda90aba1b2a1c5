package agentpmt

import (
	"fmt"
	"net/http"
	"strings"

	"bursar/internal/builtin/rest"
)

// workflow runs each of its steps on the prompt.
type workflow struct {
	id    string
	title string
	steps []tool
	// setupErr is the error of a workflow that never runs. These exist so that an agent can rehearse
	// each of the vendor's set-up errors.
	setupErr *setupError
}

type setupError struct {
	problem
	Data setupData `json:"data"`
}

type setupData struct {
	WorkflowRequestID    rest.Text    `json:"workflow_request_id"`
	CredentialRequestIDs []string     `json:"credential_request_ids,omitempty"`
	MissingCredentials   []credential `json:"missing_credentials,omitempty"`
}

type credential struct {
	Name string `json:"name"`
}

var workflows = []workflow{
	{id: "word-report", title: "Word report", steps: []tool{wordStats}},
	{id: "fingerprint", title: "Fingerprint", steps: []tool{wordStats, checksum}},
	{id: "tidy-json", title: "Tidy JSON", steps: []tool{jsonFormat, checksum}},
	{id: "convert-units", title: "Convert units", steps: []tool{unitConvert}},
	{id: "not-on-budget", title: "Rehearse a workflow that is not on the budget", setupErr: &setupError{
		problem{Error: "workflow_not_on_budget", Message: "This rehearsal workflow is never on the budget."},
		setupData{WorkflowRequestID: "rehearsal-workflow-request"},
	}},
	{id: "needs-credentials", title: "Rehearse missing credentials", setupErr: &setupError{
		problem{Error: "missing_credentials", Message: "This rehearsal workflow always lacks a credential."},
		setupData{
			CredentialRequestIDs: []string{"rehearsal-credential-request"},
			MissingCredentials:   []credential{{"Mail server"}},
		},
	}},
	{id: "needs-setup", title: "Rehearse unfinished set-up", setupErr: &setupError{
		problem: problem{Error: "setup_required", Message: "This rehearsal workflow is never set up."},
	}},
}

func getWorkflow(id string) (workflow, error) {
	var known []string
	for _, w := range workflows {
		if w.id == id {
			return w, nil
		}
		known = append(known, w.id)
	}
	return workflow{}, rest.Fail(http.StatusNotFound, "workflow_not_found",
		"There is no workflow '%s'. There are: %s.", id, strings.Join(known, ", "))
}

func (w workflow) price() (total rest.Int) {
	for _, step := range w.steps {
		total += step.Price
	}
	return total
}

func (w workflow) respond(prompt string) (string, error) {
	var lines []string
	for _, step := range w.steps {
		result, err := step.run(prompt)
		if err != nil {
			return "", rest.Fail(http.StatusBadRequest, "tool_failed", "%s: the prompt %v", step.Title, err)
		}
		lines = append(lines, fmt.Sprintf("%s: %s", step.Title, result))
	}
	return strings.Join(lines, "\n"), nil
}
