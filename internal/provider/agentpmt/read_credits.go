package agentpmt

import (
	"context"
	"slices"

	"bursar/clients"
	api "bursar/clients/agentpmt"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
	"bursar/internal/wording"
)

// historyLimit is how many transactions are asked for. The route has no pages and states no maximum.
const historyLimit = 200

type creditsMemo struct {
	Ledger provider.Ledger `json:"ledger"`
	Newest string          `json:"newest"` // the id of the newest transaction booked
	Grants []grantPair     `json:"grants"`
	// InOpening has the ids of the grants that the opening balance stands for.
	InOpening []string `json:"in_opening,omitempty"`
	sharing
}

// readCredits reads the group's balance and its history, which take a request each.
//
// A purchase can come between the two. Say the balance reads 1,000, a tool is bought for 50, and the history
// lists that. Comparing them would book an inferred +50 that never happened. So the ledger gets the balance
// only if the newest transaction confirms it, or if it reads the same after the history as before.
func readCredits(ctx context.Context, r *provider.Read) (provider.Save, error) {
	memo, err := provider.LoadMemo[creditsMemo](r)
	if err != nil {
		return nil, err
	}
	client := Client(r.Account)
	balance, err := client.Balance(ctx)
	if err != nil {
		return nil, err
	}
	history, allGrants, err := fetchHistory(ctx, client)
	if err != nil {
		if memo.Keeper != "" {
			return nil, err
		}
		return saveBalanceOnly(r, balance), err
	}

	ledgerBalance := provider.Amount(balance.Credits)
	newest := ""
	if len(history.Transactions) > 0 {
		newest = store.Label(string(history.Transactions[0].ID))
	}
	changed := newest != memo.Newest || !memo.Ledger.Booked.Equal(ledgerBalance)
	confirmed := newest != "" && provider.Amount(history.Transactions[0].CreditsAfter).Equal(ledgerBalance)
	if changed && !confirmed {
		balance, err = client.Balance(ctx)
		if err != nil {
			return nil, err
		}
		if !provider.Amount(balance.Credits).Equal(ledgerBalance) {
			ledgerBalance = domain.Amount{}
		}
	}

	return func(ctx context.Context, tx *store.Tx) error {
		regrouped, err := memo.share(ctx, tx, r, userOf(history))
		if err != nil {
			return err
		}
		if memo.Keeper != "" {
			return memo.leaveToKeeper(ctx, tx, r, newest)
		}
		if err := saveGrants(ctx, tx, r, history.Grants, allGrants); err != nil {
			return err
		}
		wallet := groupWallet(r, balance, unspentGrants(history.Grants))
		if len(memo.Sharers) > 0 {
			wallet.Description = "Shared with " + wording.Series(memo.Sharers, "and")
		}
		if err := store.Wallets.Save(ctx, tx, wallet); err != nil {
			return err
		}
		if !changed && !regrouped {
			needed, err := memo.needsStatement(ctx, tx, r.Account.Name)
			if err != nil || !needed {
				return err
			}
		}
		reachesBack := slices.ContainsFunc(history.Transactions, func(listed api.Transaction) bool {
			return store.Label(string(listed.ID)) == memo.Newest
		})
		statement := provider.Statement{
			Transactions: memo.withoutOldGrants(memo.mergeHistory(r, history), history, balance),
			Sharers:      memo.Sharers,
			Balance:      ledgerBalance,
			LeavesOut:    newest != "" && !reachesBack,
			Gap:          r.Transaction(wallet.ID, ""),
			GapReason:    "Sum of transactions beyond the end of AgentPMT's list",
		}
		if err := memo.Ledger.Book(ctx, tx, r, statement); err != nil {
			return err
		}
		memo.Newest = newest
		return provider.SaveMemo(r, memo)
	}, nil
}

// fetchHistory also reports whether the answer surely has every grant. If AgentPMT refuses historyLimit, it
// asks again for the default length, of which that cannot be told.
func fetchHistory(ctx context.Context, client *api.Client) (history api.History, allGrants bool, err error) {
	history, err = client.History(ctx, historyLimit)
	if clients.KindOf(err) == clients.Invalid {
		history, err = client.History(ctx, 0)
		return history, false, err
	}
	return history, len(history.Grants) < historyLimit, err
}

// saveBalanceOnly is the Save of a read whose history failed. The wallet keeps the grants of the last read.
func saveBalanceOnly(r *provider.Read, balance api.Balance) provider.Save {
	return func(ctx context.Context, tx *store.Tx) error {
		stored, err := store.Wallets.Find(ctx, tx, r.Account.Name, domain.GroupWallet)
		if err != nil {
			return err
		}
		return store.Wallets.Save(ctx, tx, groupWallet(r, balance, stored.Parts))
	}
}

func groupWallet(r *provider.Read, balance api.Balance, grants []domain.Part) domain.Wallet {
	wallet := r.Wallet(domain.GroupWallet, provider.Amount(balance.Credits))
	wallet.Until = balance.Expiration.Time
	wallet.Parts = grants
	return wallet
}

// unspentGrants returns what the balance is made of.
func unspentGrants(grants []api.Grant) []domain.Part {
	var parts []domain.Part
	for _, grant := range grants {
		if left := provider.Amount(grant.Remaining); left.Sign() > 0 {
			parts = append(parts, domain.Part{Name: grantName(grant), Amount: left, Until: grant.ExpiresAt.Time})
		}
	}
	return parts
}

// saveGrants saves the listed grants. It drops those that are no longer listed only if the list is complete.
func saveGrants(ctx context.Context, tx *store.Tx, r *provider.Read, listed []api.Grant, complete bool) error {
	grants := make([]domain.Grant, len(listed))
	for i, grant := range listed {
		grants[i] = grantOf(r, grant)
	}
	if complete {
		return r.Track(store.Grants.ReplaceAll(ctx, tx, r.Account.Name, grants))
	}
	for _, grant := range grants {
		if err := r.Track(store.Grants.Put(ctx, tx, grant)); err != nil {
			return err
		}
	}
	return nil
}

func grantOf(r *provider.Read, grant api.Grant) domain.Grant {
	row := domain.Grant{
		Record:    r.Record(string(grant.ID)),
		Granted:   provider.Amount(grant.Credits),
		ExpiresAt: grant.ExpiresAt.Time,
	}
	row.Kind = domain.Kind(grant.Type)
	row.Amount = provider.Amount(grant.Remaining)
	row.At = grant.CreatedAt.Time
	switch {
	case !row.ExpiresAt.IsZero() && !row.ExpiresAt.After(r.Now()):
		row.Status = domain.Expired
	case row.Amount.Equal(domain.Zero):
		row.Status = domain.UsedUp
	default:
		row.Status = domain.Active
	}
	return row
}
