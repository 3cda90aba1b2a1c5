package mcpserver

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"bursar/internal/domain"
	"bursar/internal/relayclient"
)

// callTime is as long as a tool call may take, if the relay is slow on top of maxWait.
const callTime = maxWait + 5*time.Second

// tools has the handlers. The SDK gives a handler's error to the model as a failed call, in the error's own words.
type tools struct{ client relayclient.Client }

// requestSpend leaves its request open if the client gives up, so that the decision can be read afterwards.
func (t tools) requestSpend(
	ctx context.Context,
	_ *mcp.CallToolRequest,
	arguments spendArguments,
) (*mcp.CallToolResult, domain.RequestStatus, error) {
	spend, spendErr := arguments.spend()
	wait, waitErr := arguments.wait()
	if err := errors.Join(spendErr, waitErr); err != nil {
		return nil, domain.RequestStatus{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	waitUntil := time.Now().Add(wait)

	id, err := t.client.Send(ctx, spend)
	switch {
	case errors.Is(err, relayclient.ErrUndecided):
		return nil, domain.RequestStatus{}, fmt.Errorf(
			"%w; to find out without paying twice, call request_spend again with the same arguments", err)
	case err != nil:
		return nil, domain.RequestStatus{}, err
	case id == "": // the service paid without making a request
		return nil, domain.RequestStatus{Status: domain.Approved}, nil
	}
	status, err := t.client.Request(ctx, id, max(time.Until(waitUntil), 0))
	if err != nil {
		return nil, status, fmt.Errorf(
			"request %s was made, but its status could not be read; call check_request with that id: %w", id, err)
	}
	return nil, status, nil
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
}

// getBudget gives the limits even while the service cannot give the balance.
func (t tools) getBudget(
	ctx context.Context,
	_ *mcp.CallToolRequest,
	_ struct{},
) (_ *mcp.CallToolResult, result budgetResult, err error) {
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	result.Budget, err = t.client.Budget(ctx)
	if err != nil {
		return nil, result, err
	}
	result.Balance, err = t.client.Balance(ctx, result.Agent)
	if err != nil {
		result.BalanceError = err.Error()
	}
	return nil, result, nil
}
