// Package models has what the model providers add to the screens.
package models

import (
	"context"
	"slices"

	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/views/internal/parts"
)

// Extension is the same for every model provider.
func Extension() resource.Extension { return resource.Extension{FirstSteps: firstSteps} }

// firstSteps is for an owner who has put a model account in the config, and has no history yet.
func firstSteps(ctx context.Context, s *resource.Session) (display.Facts, error) {
	isConfigured := func(account *provider.Account) bool { return !account.Implicit }
	if !slices.ContainsFunc(s.Accounts.That(provider.SellsModelCalls), isConfigured) {
		return nil, nil
	}
	rows, err := store.Transactions.Count(ctx, s.Store, store.Query{}, 1)
	if err != nil || rows > 0 {
		return nil, err
	}
	return parts.RunSteps(), nil
}
