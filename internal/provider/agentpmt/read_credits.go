package agentpmt

import (
	"cmp"
	"context"
	"strings"

	"bursar/clients"
	api "bursar/clients/agentpmt"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// historyLimit is how many transactions are asked for. The route has no pages and states no maximum.
const historyLimit = 200

type creditsMemo struct {
	Ledger provider.Ledger `json:"ledger"`
	Newest string          `json:"newest"` // the id of the newest transaction booked
	Grants []grantPair     `json:"grants"`
}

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
	history, err := client.History(ctx, historyLimit)
	whole := len(history.Grants) < historyLimit
	if clients.KindOf(err) == clients.Invalid {
		history, err = client.History(ctx, 0)
		whole = false
	}
	if err != nil {
		return func(ctx context.Context, tx *store.Tx) error {
			stored, err := store.Wallets.Find(ctx, tx, r.Account.Name, domain.GroupWallet)
			if err != nil {
				return err
			}
			return store.Wallets.Save(ctx, tx, groupWallet(r, balance, stored.Parts))
		}, err
	}
	// The history is squared only with a balance that belongs to it: one that its newest transaction
	// confirms, or that did not move while it was read.
	squared, newest := provider.Amount(balance.Credits), ""
	if len(history.Transactions) > 0 {
		newest = store.Label(string(history.Transactions[0].ID))
	}
	news := newest != memo.Newest || !memo.Ledger.Booked.Equal(squared)
	if news && (newest == "" || !provider.Amount(history.Transactions[0].CreditsAfter).Equal(squared)) {
		if balance, err = client.Balance(ctx); err != nil {
			return nil, err
		}
		if !provider.Amount(balance.Credits).Equal(squared) {
			squared = domain.Amount{}
		}
	}
	return func(ctx context.Context, tx *store.Tx) error {
		if err := saveGrants(ctx, tx, r, history.Grants, whole); err != nil {
			return err
		}
		var parts []domain.Part
		for _, grant := range history.Grants {
			if left := provider.Amount(grant.Remaining); left.Sign() > 0 {
				parts = append(parts, domain.Part{Name: grantName(grant), Amount: left, Until: grant.ExpiresAt.Time})
			}
		}
		wallet := groupWallet(r, balance, parts)
		if err := store.Wallets.Save(ctx, tx, wallet); err != nil || !news {
			return err
		}
		const why = "Sum of transactions beyond the end of AgentPMT's list"
		if err := memo.Ledger.Book(ctx, tx, r, provider.Statement{Transactions: memo.entries(r, history), Balance: squared, Gap: r.Transaction(wallet.ID, ""), GapReason: why}); err != nil {
			return err
		}
		memo.Newest = newest
		return provider.SaveMemo(r, memo)
	}, nil
}

func groupWallet(r *provider.Read, balance api.Balance, grants []domain.Part) domain.Wallet {
	w := r.Wallet(domain.GroupWallet, provider.Amount(balance.Credits))
	w.Until, w.Parts = balance.Expiration.Time, grants
	return w
}

// readRun follows one workflow run until it ends.
func readRun(ctx context.Context, r *provider.Read) (provider.Save, error) {
	run, err := Client(r.Account).Run(ctx, clients.ID(r.Subject))
	gone := clients.KindOf(err) == clients.NotFound
	if err != nil && !gone {
		return nil, err
	}
	return func(ctx context.Context, tx *store.Tx) error {
		if gone || run.Final() {
			if err := tx.Unfollow(ctx, r.Source); err != nil {
				return err
			}
		}
		if gone {
			return store.Tasks.Update(ctx, tx, r.Account.Name, r.Subject, func(t *domain.Task) {
				if t.Open() { // how it ended stays true after the service forgets it
					t.Status = domain.Missing
				}
			})
		}
		row := domain.Task{Record: r.Record(r.Subject), Side: domain.Buyer, Input: run.Prompt, Output: run.Response, UpdatedAt: run.UpdatedAt.Time}
		row.Agent, row.Kind, row.Status, row.At = string(run.WorkflowID), domain.KindRun, cmp.Or(domain.Status(run.Status), domain.Unknown), run.CreatedAt.Time
		row.Description, _, _ = strings.Cut(run.Prompt, "\n")
		row.Failure = cmp.Or(run.ErrorMessage, run.ErrorCode)
		return r.Track(store.Tasks.Put(ctx, tx, row))
	}, nil
}
