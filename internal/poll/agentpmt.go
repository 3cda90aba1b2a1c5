package poll

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"bursar/clients"
	"bursar/clients/agentpmt"
	"bursar/internal/connect"
	"bursar/internal/fleet"
	"bursar/internal/store"
)

// historyLimit is how many transactions are asked for. The route has no pages and states no maximum.
const historyLimit = 200

type creditsMemo struct {
	Ledger ledger `json:"ledger"`
	Newest string `json:"newest"` // the id of the newest transaction booked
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
	if clients.KindOf(err) == clients.Invalid {
		history, err = client.History(ctx, 0)
	}
	if err != nil {
		return nil, err
	}
	// The history is squared only with a balance that belongs to it: one that its newest transaction
	// confirms, or that did not move while it was read.
	squared, newest := connect.Amount(balance.Credits), ""
	if len(history.Transactions) > 0 {
		newest = string(history.Transactions[0].ID)
	}
	news := newest != memo.Newest || !memo.Ledger.Booked.Equal(squared)
	if news && (newest == "" || !connect.Amount(history.Transactions[0].CreditsAfter).Equal(squared)) {
		if balance, err = client.Balance(ctx); err != nil {
			return nil, err
		}
		if !connect.Amount(balance.Credits).Equal(squared) {
			squared = fleet.Amount{}
		}
	}
	return func(ctx context.Context, tx *store.Tx) error {
		wallet := r.wallet(fleet.GroupWallet, connect.Amount(balance.Credits))
		wallet.Until = balance.Expiration.Time
		for _, grant := range history.Grants {
			if left := connect.Amount(grant.Remaining); left.Sign() > 0 {
				wallet.Parts = append(wallet.Parts, fleet.Part{Name: grantName(grant), Amount: left, Until: grant.ExpiresAt.Time})
			}
		}
		if err := store.Wallets.Save(ctx, tx, wallet); err != nil || !news {
			return err
		}
		const why = "Sum of transactions beyond the end of AgentPMT's list"
		if err := memo.Ledger.book(ctx, tx, r, r.entry(wallet.ID, ""), creditEntries(r, history), squared, why); err != nil {
			return err
		}
		memo.Newest = newest
		return remember(r, memo)
	}, nil
}

// creditEntries merges transactions and grants. A grant is in both lists until its transaction drops
// off the end, so it is booked under the grant's id either way, and so only once.
func creditEntries(r *read, history agentpmt.History) (entries []fleet.Entry) {
	grants := slices.Clone(history.Grants)
	for _, t := range history.Transactions {
		e := r.entry(fleet.GroupWallet, string(t.ID))
		e.Kind, e.Amount, e.Balance, e.At = t.Type, connect.Amount(t.Credits), connect.Amount(t.CreditsAfter), r.orNow(t.CreatedAt.Time)
		switch t.Type {
		case fleet.Purchase:
			e.Description = "Tool call"
		case "expiration":
			e.Description = "Credits expired"
		case "revocation":
			e.Description = "Credits revoked"
		case "grant":
			e.Description = "Grant"
			if i := slices.IndexFunc(grants, func(g agentpmt.Grant) bool {
				return connect.Amount(g.Credits).Equal(e.Amount) && g.CreatedAt.Sub(t.CreatedAt.Time).Abs() < time.Minute
			}); i >= 0 {
				e.ID, e.Description = string(grants[i].ID), grantName(grants[i])
				grants = slices.Delete(grants, i, i+1)
			}
		}
		entries = append(entries, e)
	}
	for _, g := range grants {
		e := r.entry(fleet.GroupWallet, string(g.ID))
		e.Kind, e.Description, e.Amount, e.At = "grant", grantName(g), connect.Amount(g.Credits), r.orNow(g.CreatedAt.Time)
		entries = append(entries, e)
	}
	slices.Reverse(entries)
	return entries
}

func grantName(g agentpmt.Grant) string {
	return "Grant: " + strings.ReplaceAll(cmp.Or(g.Type, "no type"), "_", " ")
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
			return store.Tasks.Update(ctx, tx, r.account.Name, r.Subject, func(t *fleet.Task) { t.Status = fleet.Missing })
		}
		row := fleet.Task{Record: r.record(r.Subject), Side: fleet.Buyer, Input: run.Prompt, Output: run.Response, UpdatedAt: run.UpdatedAt.Time}
		row.Agent, row.Kind, row.Status, row.At = string(run.WorkflowID), fleet.Run, run.Status, run.CreatedAt.Time
		row.Description, _, _ = strings.Cut(run.Prompt, "\n")
		row.Failure = cmp.Or(run.ErrorMessage, run.ErrorCode)
		return r.note(store.Tasks.Put(ctx, tx, row))
	}, nil
}
