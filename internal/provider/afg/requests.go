package afg

import (
	"context"
	"slices"
	"strings"

	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// spendRequests is AFG's one kind of request. AFG holds the spend itself, and pays it when it is approved. It
// takes no reason for a rejection, and has no route that lists requests or tells how one ended.
var spendRequests = provider.RequestKind{
	Kind: domain.KindSpend,
	Approve: func(ctx context.Context, account *provider.Account, request domain.Request) error {
		return Client(account).Approve(ctx, clients.ID(request.ID))
	},
	Reject: func(ctx context.Context, account *provider.Account, request domain.Request) error {
		return Client(account).Reject(ctx, clients.ID(request.ID))
	},
	IsGone:           requestIsGone,
	InferFromHistory: true,
}

// requestIsGone goes by the refusal's words, since the reference does not list the codes. A route that is not
// found says nothing about the request.
func requestIsGone(refusal *clients.Error) bool {
	if refusal.Kind == clients.NotServed || mentions(refusal.Message, "route", "endpoint", "cannot post") {
		return false
	}
	return refusal.Kind == clients.NotFound || mentions(refusal.Code, "already", "not pending", "not found")
}

func mentions(text string, phrases ...string) bool {
	text = strings.ReplaceAll(strings.ToLower(text), "_", " ")
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(text, phrase) })
}
