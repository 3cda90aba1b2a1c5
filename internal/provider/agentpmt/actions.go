package agentpmt

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"bursar/clients"
	api "bursar/clients/agentpmt"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// GrantCredits adds credits to a built-in AgentPMT account.
func GrantCredits(
	ctx context.Context,
	s actions.Session,
	account string,
	credits, days domain.Amount,
	kind string,
) error {
	grant := api.NewGrant{Credits: provider.Number(credits), Days: provider.Number(days), Type: kind}
	op := actions.AboutContent(GrantCreditsVerb, account, "credits", grant)
	op.Entry.Amount = credits
	op.Entry.Unit = domain.Credits
	op.Prepare = func(_ context.Context, a *provider.Account) error {
		if !a.Builtin {
			return errors.New("only a built-in account can grant credits")
		}
		return nil
	}
	var made api.Grant
	op.Send = func(ctx context.Context, a *provider.Account) (_ string, err error) {
		made, err = Client(a).AddGrant(ctx, grant)
		return "", err
	}
	op.Book = func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		return provider.BookOrdered(ctx, tx, entry, grantRow(account, made))
	}
	_, err := s.Do(ctx, op)
	return err
}

// BuyTool pays for one call of a tool, if its price is still the one shown, and returns the order's id and the
// output. Parameters and output may hold secrets, so neither is kept.
func BuyTool(
	ctx context.Context,
	s actions.Session,
	shown domain.Tool,
	parameters json.RawMessage,
) (orderID string, output json.RawMessage, err error) {
	op := actions.AboutContent(BuyToolVerb, shown.Account, shown.ID, parameters)
	op.Entry.Description = shown.DisplayName
	op.Entry.Amount = shown.Amount
	op.Entry.Unit = domain.Credits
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
		orderID = string(bought.ID)
		output = bought.Data
		if orderID == "" {
			return "", err
		}
		return "Order " + orderID, err
	}
	op.Book = func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		row := domain.Transaction{Wallet: domain.GroupWallet}
		row.Account = shown.Account
		row.Kind = domain.KindPurchase
		row.Item = shown.DisplayName
		row.Description = shown.DisplayName
		row.Amount = shown.Amount.Neg()
		return provider.BookOrdered(ctx, tx, entry, row)
	}
	_, err = s.Do(ctx, op)
	return orderID, output, err
}

// ReportTool tells the vendor of a problem with a tool, and returns the report's id. AgentPMT also takes a report
// of a tool that it does not know, so found says whether it did.
func ReportTool(
	ctx context.Context,
	s actions.Session,
	shown domain.Tool,
	problem, suggestion string,
) (id string, found bool, err error) {
	issue := api.NewIssue{ProductID: clients.ID(shown.ServiceID), ErrorMessage: problem, Improvements: suggestion}
	op := actions.AboutContent(ReportToolVerb, shown.Account, shown.ID, issue)
	op.Entry.Description = problem
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		filed, err := Client(a).ReportIssue(ctx, issue)
		id = string(filed.ID)
		found = filed.ProductFound
		return "Report " + id, err
	}
	_, err = s.Do(ctx, op)
	return id, found, err
}
