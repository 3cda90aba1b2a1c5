package agentpmt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	api "bursar/clients/agentpmt"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/sanitize"
	"bursar/internal/store"
)

// purchaseRoute is how the relay reads the purchase of a tool. Its parameters and its output may hold secrets, so
// neither is kept.
var purchaseRoute = &provider.SpendRoute{
	Kind:            domain.KindPurchase,
	Parse:           parsePurchase,
	Outcome:         purchaseOutcome,
	AnswerIsPrivate: true,
	RunTime:         api.LongestToolRun,
}

func parsePurchase(ctx context.Context, _ store.Reader, call *provider.Call) (provider.Spend, error) {
	spend := provider.Spend{Wallet: domain.GroupWallet}
	var productID, name string
	_, err := provider.ReadBody(call,
		provider.TextField("product_id", &productID),
		provider.TextField("name", &name),
		provider.ApprovalField(&spend.Asks),
	)
	if err != nil {
		return spend, err
	}
	named := cmp.Or(productID, name)
	if named == "" {
		return spend, errors.New("product_id must name the tool to buy")
	}
	tool := findTool(ctx, call.Account, named)
	// AgentPMT does not say which of the two it goes by.
	if name != "" && name != named && findTool(ctx, call.Account, name).ProductID != tool.ProductID {
		return spend, fmt.Errorf("product_id %.60q and name %.60q are not the same tool: give only one",
			productID, name)
	}
	spend.Item = cmp.Or(tool.DisplayName, tool.Name, named)
	spend.Amount = provider.Amount(tool.Price).Abs()
	return spend, nil
}

func purchaseOutcome(_ *provider.Call, answer provider.Answer) provider.SpendOutcome {
	body, ok := provider.DecodeAnswer[struct {
		api.Order
		Success *bool `json:"success"`
	}](answer)
	refused := body.Success != nil && !*body.Success
	switch {
	case !ok, refused && body.ID != "": // a tool that failed after the order was made may have been paid for
	case refused:
		return provider.SpendOutcome{Status: domain.Failed}
	case body.Success != nil || body.ID != "" || body.HasOutput():
		return provider.SpendOutcome{Status: domain.Spent, Book: bookPurchase}
	}
	return provider.SpendOutcome{Status: domain.Unknown}
}

func bookPurchase(ctx context.Context, tx *store.Tx, payment domain.Transaction) error {
	payment.Kind = domain.KindPurchase
	return provider.BookKnown(ctx, tx, payment)
}

// runRoute is how the relay reads the start of a workflow run. Nothing tells its price beforehand, and it is paid
// when it ends: see bookRun.
var runRoute = &provider.SpendRoute{
	Kind:  domain.KindRun,
	Parse: parseRun,
	Outcome: func(call *provider.Call, answer provider.Answer) provider.SpendOutcome {
		run := runIn(answer)
		if run == "" {
			return provider.SpendOutcome{Status: domain.Unknown}
		}
		follow := func(ctx context.Context, tx *store.Tx, _ domain.Transaction) error {
			return tx.RequestPoll(ctx, call.Source(TopicRun, run))
		}
		return provider.SpendOutcome{Status: domain.Spent, ServiceID: run, Book: follow}
	},
}

func parseRun(_ context.Context, _ store.Reader, call *provider.Call) (provider.Spend, error) {
	const longestSummary = 300
	spend := provider.Spend{Wallet: domain.GroupWallet, Item: workflowItem(call.Path[2])}
	var prompt string
	_, err := provider.ReadBody(call, provider.TextField("prompt", &prompt), provider.ApprovalField(&spend.Asks))
	firstLine, _, _ := strings.Cut(prompt, "\n") // as under Tasks
	spend.Description = sanitize.Clip(firstLine, longestSummary)
	return spend, err
}

func workflowItem(workflow string) string { return "Workflow " + workflow }
