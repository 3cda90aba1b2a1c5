package views

import (
	"context"
	"fmt"

	"bursar/internal/domain"
	"bursar/internal/resource"
	"bursar/ui"
)

// decisions returns approve and reject, for the rows that stand for one request each.
func (s overviewScreen) decisions() []resource.AnyAction {
	approvals := approvalsScreen(s)
	return resource.Actions(s.onRowsRequest(approvals.approveAction()), s.onRowsRequest(approvals.rejectAction()))
}

// onRowsRequest returns an action that does to a row's request what another does on Approvals.
func (s overviewScreen) onRowsRequest(action resource.Action[domain.Request]) resource.Action[concernRow] {
	return resource.Action[concernRow]{
		Name:        action.Name,
		Help:        action.Help,
		Verb:        action.Verb,
		Target:      action.Target,
		TakesReason: action.TakesReason,
		ScreenOnly:  true,
		DisabledReason: func(r concernRow) string {
			request, isRequest := r.concern.Row.(domain.Request)
			if !isRequest || r.more > 0 {
				return fmt.Sprintf("this row is not a request to %s", action.Name)
			}
			return action.DisabledReason(request)
		},
		Plan: func(ctx context.Context, in resource.Input[concernRow]) (ui.Step, error) {
			request, _ := in.Row().concern.Row.(domain.Request) // DisabledReason has seen to that
			rows := []domain.Request{request}
			return action.Plan(ctx, resource.Input[domain.Request]{Rows: rows, Values: in.Values, Warn: in.Warn})
		},
	}
}
