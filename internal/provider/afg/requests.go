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

// requestIsGone goes by the words of the refusal's code, since the reference does not list the codes.
func requestIsGone(refusal *clients.Error) bool {
	if refusal.Kind == clients.NotFound {
		return true
	}
	code := strings.ReplaceAll(strings.ToLower(refusal.Code), "_", " ")
	return slices.ContainsFunc([]string{"already", "not pending", "not found"}, func(phrase string) bool {
		return strings.Contains(code, phrase)
	})
}
