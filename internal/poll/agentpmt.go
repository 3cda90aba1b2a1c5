package poll

import (
	"cmp"
	"context"
	"strings"

	"bursar/clients"
	"bursar/clients/agentpmt"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// historyLimit is how many transactions are asked for. The route has no pages and states no maximum.
const historyLimit = 200

type creditsMemo struct {
	Ledger ledger      `json:"ledger"`
	Newest string      `json:"newest"` // the id of the newest transaction booked
	Grants []grantPair `json:"grants"`
}

func readCredits(ctx context.Context, r *read) (save, error) {
	memo, err := recall[creditsMemo](r)
	if err != nil {
		return nil, err
	}
	client := r.account.AgentPMT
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
			stored, err := store.Wallets.Find(ctx, tx, r.account.Name, domain.GroupWallet)
			if err != nil {
				return err
			}
			return store.Wallets.Save(ctx, tx, groupWallet(r, balance, stored.Parts))
		}, err
	}
	// The history is squared only with a balance that belongs to it: one that its newest transaction
	// confirms, or that did not move while it was read.
	squared, newest := connect.Amount(balance.Credits), ""
	if len(history.Transactions) > 0 {
		newest = store.Label(string(history.Transactions[0].ID))
	}
	news := newest != memo.Newest || !memo.Ledger.Booked.Equal(squared)
	if news && (newest == "" || !connect.Amount(history.Transactions[0].CreditsAfter).Equal(squared)) {
		if balance, err = client.Balance(ctx); err != nil {
			return nil, err
		}
		if !connect.Amount(balance.Credits).Equal(squared) {
			squared = domain.Amount{}
		}
	}
	return func(ctx context.Context, tx *store.Tx) error {
		if err := saveGrants(ctx, tx, r, history.Grants, whole); err != nil {
			return err
		}
		var parts []domain.Part
		for _, grant := range history.Grants {
			if left := connect.Amount(grant.Remaining); left.Sign() > 0 {
				parts = append(parts, domain.Part{Name: grantName(grant), Amount: left, Until: grant.ExpiresAt.Time})
			}
		}
		wallet := groupWallet(r, balance, parts)
		if err := store.Wallets.Save(ctx, tx, wallet); err != nil || !news {
			return err
		}
		const why = "Sum of transactions beyond the end of AgentPMT's list"
		if err := memo.Ledger.book(ctx, tx, r, r.entry(wallet.ID, ""), memo.entries(r, history), squared, why); err != nil {
			return err
		}
		memo.Newest = newest
		return remember(r, memo)
	}, nil
}

func groupWallet(r *read, balance agentpmt.Balance, grants []domain.Part) domain.Wallet {
	w := r.wallet(domain.GroupWallet, connect.Amount(balance.Credits))
	w.Until, w.Parts = balance.Expiration.Time, grants
	return w
}

// readRun follows one workflow run until it ends.
func readRun(ctx context.Context, r *read) (save, error) {
	run, err := r.account.AgentPMT.Run(ctx, clients.ID(r.Subject))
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
			return store.Tasks.Update(ctx, tx, r.account.Name, r.Subject, func(t *domain.Task) {
				if t.Open() { // how it ended stays true after the service forgets it
					t.Status = domain.Missing
				}
			})
		}
		row := domain.Task{Record: r.record(r.Subject), Side: domain.Buyer, Input: run.Prompt, Output: run.Response, UpdatedAt: run.UpdatedAt.Time}
		row.Agent, row.Kind, row.Status, row.At = string(run.WorkflowID), domain.KindRun, cmp.Or(domain.Status(run.Status), domain.Unknown), run.CreatedAt.Time
		row.Description, _, _ = strings.Cut(run.Prompt, "\n")
		row.Failure = cmp.Or(run.ErrorMessage, run.ErrorCode)
		return r.note(store.Tasks.Put(ctx, tx, row))
	}, nil
}
