package afg

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"

	api "bursar/clients/afg"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// spendRoute is how the relay reads POST /api/spend and its answer.
var spendRoute = &provider.SpendRoute{
	Kind: domain.KindSpend,
	Parse: func(_ context.Context, _ store.Reader, call *provider.Call) (provider.Spend, error) {
		body, err := parseSpend(call)
		return body.Spend, err
	},
	Ask: func(call *provider.Call) {
		body, _ := parseSpend(call) // it has been parsed once already
		call.Body = body.asRequest(call.Body)
	},
	Outcome: spendOutcome,
}

func spendOutcome(_ *provider.Call, answer provider.Answer) provider.SpendOutcome {
	body, ok := provider.DecodeAnswer[struct {
		api.Receipt
		OK    bool   `json:"ok"`
		Error string `json:"error"`
	}](answer)
	switch {
	case !ok:
	case body.Pending && body.ApprovalID != "", body.OK && body.Spent.Valid && !body.Pending:
		return outcomeOf(body.Receipt)
	case body.Error != "" && !body.Pending:
		return provider.SpendOutcome{Status: domain.Failed}
	}
	return provider.SpendOutcome{Status: domain.Unknown}
}

func outcomeOf(receipt api.Receipt) provider.SpendOutcome {
	if receipt.Pending {
		return provider.SpendOutcome{Status: domain.Asked, RequestID: string(receipt.ApprovalID)}
	}
	return provider.SpendOutcome{
		Status:  domain.Spent,
		Paid:    provider.Amount(receipt.Spent).Abs(),
		Balance: provider.Amount(receipt.Balance),
	}
}

// spendBody is the body of a spend.
type spendBody struct {
	provider.Spend
	fields provider.Body // all of it, as sent
}

func parseSpend(call *provider.Call) (s spendBody, err error) {
	var amount json.RawMessage
	s.fields, err = provider.ReadBody(call,
		provider.RawField("amount", &amount),
		provider.TextField("description", &s.Description),
		provider.TextField("item_name", &s.Item),
		provider.TextField("url", &s.URL),
		provider.ApprovalField(&s.Asks),
	)
	if err != nil {
		return s, err
	}
	s.Amount, err = provider.PositiveAmount("amount", amount)
	return s, err
}

// asRequest returns the body that s was parsed from with require_approval set, and every other byte kept.
func (s spendBody) asRequest(body []byte) []byte {
	if s.fields[provider.ApprovalKey] == nil {
		end := bytes.LastIndexByte(body, '}')
		return slices.Concat(body[:end], []byte(`,"require_approval":true`), body[end:])
	}
	return provider.ReplaceMember(body, provider.ApprovalKey, "true")
}
