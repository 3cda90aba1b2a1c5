package mcpserver

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/relayclient"
)

// callTime is as long as a tool call may take, if the relay is slow on top of maxWait.
const callTime = maxWait + 5*time.Second

// tools has the handlers. The SDK gives a handler's error to the model as a failed call, in the error's own words.
type tools struct{ client relayclient.Client }

type spendResult struct {
	domain.RequestStatus
	Replayed bool `json:"replayed,omitempty" jsonschema:"this is an earlier purchase with the same key, not a new one"`
}

// requestSpend leaves its request open if the client gives up, so that the decision can be read afterwards.
func (t tools) requestSpend(
	ctx context.Context,
	_ *mcp.CallToolRequest,
	arguments spendArguments,
) (_ *mcp.CallToolResult, result spendResult, err error) {
	spend, spendErr := arguments.spend()
	wait, waitErr := arguments.wait()
	if err := errors.Join(spendErr, waitErr); err != nil {
		return nil, result, err
	}
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	waitUntil := time.Now().Add(wait)

	sent, err := t.client.Send(ctx, spend)
	if err != nil {
		return nil, result, withNextStep(err)
	}
	result.Replayed = sent.Replayed
	if sent.RequestID == "" { // the service paid without making a request
		result.Status = domain.Approved
		return nil, result, nil
	}
	result.RequestStatus, err = t.client.Request(ctx, sent.RequestID, max(time.Until(waitUntil), 0))
	if err != nil {
		return nil, result, fmt.Errorf("request %s was made, but its status could not be read; "+
			"call check_request with that id: %w", sent.RequestID, err)
	}
	return nil, result, nil
}

// withNextStep adds what to do to the errors after which a new idempotency key could pay twice.
func withNextStep(err error) error {
	var code string
	if answer, isAnswer := errors.AsType[*clients.Error](err); isAnswer {
		code = answer.Code
	}
	switch {
	case code == "idempotency_key_reused":
		return fmt.Errorf("%w; an earlier request with this key may be pending or paid. If it is the same purchase, "+
			"repeat its arguments exactly to find it. Use a new key only for another purchase", err)
	case code == "outcome_unknown":
		return fmt.Errorf("%w; do not ask again under a new key, and tell your owner, who can look it up", err)
	case errors.Is(err, relayclient.ErrUndecided):
		return fmt.Errorf("%w; to find out without paying twice, call request_spend again with the same arguments", err)
	}
	return err
}

func (t tools) checkRequest(
	ctx context.Context,
	_ *mcp.CallToolRequest,
	arguments checkArguments,
) (*mcp.CallToolResult, domain.RequestStatus, error) {
	id, idErr := arguments.id()
	wait, waitErr := arguments.wait()
	if err := errors.Join(idErr, waitErr); err != nil {
		return nil, domain.RequestStatus{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	status, err := t.client.Request(ctx, id, wait)
	return nil, status, err
}

func (t tools) withdrawRequest(
	ctx context.Context,
	_ *mcp.CallToolRequest,
	argument idArgument,
) (*mcp.CallToolResult, domain.RequestStatus, error) {
	id, err := argument.id()
	if err == nil {
		err = t.client.Withdraw(ctx, id)
	}
	return nil, domain.RequestStatus{ID: id, Status: domain.Withdrawn}, err
}

type budgetResult struct {
	domain.Budget
	Balance      domain.Amount `json:"balance"`
	BalanceError string        `json:"balance_error,omitempty" jsonschema:"why the balance is null"`
	// ModelCalls is set only beside a wallet's budget.
	ModelCalls *domain.Budget `json:"model_calls,omitempty" jsonschema:"your limits for model calls, in US dollars"`
}

// getBudget gives the limits even while the service cannot give the balance. An agent with no wallet gets
// its dollars for model calls, in place of limits on credits that it does not have.
func (t tools) getBudget(
	ctx context.Context,
	_ *mcp.CallToolRequest,
	_ struct{},
) (_ *mcp.CallToolResult, result budgetResult, err error) {
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	result.Budget, err = t.client.Budget(ctx)
	if err != nil || result.Unit == domain.USD { // a model account has no balance
		return nil, result, err
	}
	balance, balanceErr := t.client.Balance(ctx, result.Agent)
	result.Balance = balance
	if balanceErr != nil {
		result.BalanceError = balanceErr.Error()
	}
	if t.client.ModelBase == "" {
		return nil, result, nil
	}
	models, err := t.client.ModelBudget(ctx)
	if clients.KindOf(balanceErr) == clients.NotFound {
		return nil, budgetResult{Budget: models}, err
	}
	result.ModelCalls = &models
	return nil, result, err
}
