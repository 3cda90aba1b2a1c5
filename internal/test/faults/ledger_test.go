package faults

import (
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// movement is a change to a wallet, as its service's own tables have it.
type movement struct {
	id     string
	kind   domain.Kind
	amount int64 // negative if it left the wallet
	text   string
	at     time.Time
}

func (w *world) queryMovements(account, query string, args ...any) (found []movement) {
	rows := must(w.services[account].db.QueryContext(w.ctx, query, args...))
	defer rows.Close()
	for rows.Next() {
		var (
			row movement
			at  int64
		)
		check(rows.Scan(&row.id, &row.kind, &row.amount, &row.text, &at))
		row.at = time.UnixMicro(at)
		found = append(found, row)
	}
	check(rows.Err())
	return found
}

// movementsAt reads a wallet's movements. Only AFG has more than one wallet.
func (w *world) movementsAt(account, wallet string) []movement {
	switch account {
	case wallets:
		return w.queryMovements(account, `SELECT id, type, IIF(type IN ('earn', 'loan'), 1, -1) * amount,
			IIF(type = 'spend', description, ''), created_at FROM transactions WHERE agent_id = ?`, wallet)
	case market: // the seller is the owner's own, so a settled escrow comes back as a payout
		return w.queryMovements(account, `SELECT id, 'hold', -credits, id || '/hold', created_at FROM escrows
			UNION ALL SELECT id, 'refund', credits, id || '/refund', refunded_at FROM escrows WHERE status = 'refunded'
			UNION ALL SELECT id, 'payout', credits, id || '/payout', settled_at FROM escrows WHERE status = 'settled'`)
	}
	return w.queryMovements(account, "SELECT id, type, credits, '', created_at FROM transactions")
}

// runs returns what each workflow run that has ended cost. The same payments are among AgentPMT's movements.
func (w *world) runs() []movement {
	return w.queryMovements(tools, `SELECT id, 'purchase', -(run_metadata ->> 'credits_charged'), '', completed_at
		FROM runs WHERE status = 'succeeded'`)
}

func (w *world) history(account, wallet string) []domain.Transaction {
	query := store.Query{Account: account}
	if wallet != "" {
		query.Match = store.Match{store.Wallet: wallet}
	}
	return must(store.Transactions.List(w.ctx, w.store(), query))
}

// textOf returns what, besides its kind and amount, ties a history row to its movement.
func textOf(row domain.Transaction) string {
	switch {
	case row.Account == market:
		return row.ID
	case row.Kind == domain.KindSpend:
		return row.Description
	}
	return ""
}

// checkRowForRow pairs a wallet's history with its service's table. Only AFG's list is so short that rows may be
// missing, and only then may one be inferred.
func (w *world) checkRowForRow(account, wallet string) {
	unbooked := w.movementsAt(account, wallet)
	var inferred []domain.Amount
	for _, row := range w.history(account, wallet) {
		if row.Kind.IsGap() {
			if isFunding := account == market && row.Amount.Equal(domain.Whole(startingCredits)); !isFunding {
				inferred = append(inferred, row.Amount)
			}
			continue
		}
		at := slices.IndexFunc(unbooked, func(m movement) bool {
			return m.kind == row.Kind && m.amount == whole(row.Amount) && m.text == textOf(row)
		})
		if at < 0 {
			failf("booked twice, or never made: %s of %s in %s, %q, row %s",
				row.Kind, row.Amount, wallet, row.Description, row.ID)
		}
		unbooked = slices.Delete(unbooked, at, at+1)
	}
	switch {
	case len(unbooked) > 0 && account != wallets:
		failf("missing from the history of %s: %v", account, unbooked)
	case len(inferred) > len(unbooked):
		failf("inferred without need: %v in %s, which lacks only %v", inferred, wallet, unbooked)
	}
	w.counts["rows: beyond AFG's list"] += len(unbooked)
}

// payment is who bought what, for how much, and on whose word.
type payment struct {
	agent    string
	item     string
	amount   int64
	request  string
	approver string
}

// paymentsIn counts the history rows that say who made them.
func (w *world) paymentsIn(account string) map[payment]int {
	counts := map[payment]int{}
	for _, row := range w.history(account, "") {
		if row.Spender == "" || row.Amount.Sign() >= 0 {
			continue
		}
		if row.Agent != row.Spender && row.Spender != domain.Unnamed {
			failf("row %s counts for %s, and names %s", row.ID, row.Spender, row.Agent)
		}
		counts[payment{row.Spender, row.Item, -whole(row.Amount), row.RequestID, row.ApprovedBy}]++
	}
	return counts
}

// paymentOf returns what the history is to say of a try. A run's amount is 0 until Bursar has read what it cost.
func (w *world) paymentOf(t *try, runs []movement) payment {
	p := payment{agent: t.agent, item: t.order.item, amount: t.amount, approver: t.approver}
	if t.request != nil {
		p.request = t.request.shown.ID
	}
	for _, run := range runs {
		if run.id == t.rowID && !run.at.After(w.toolsReadAt) {
			p.amount = -run.amount
		}
	}
	return p
}

// checkRecorded finds a row of its own for each payment whose answer Bursar has recorded.
func (w *world) checkRecorded(account string) {
	var recorded []payment
	if account == wallets {
		recorded = slices.Clone(w.paidAtAFG)
	}
	var runs []movement
	if account == tools {
		runs = w.runs()
	}
	for _, t := range w.forwarded {
		if p := w.paymentOf(t, runs); t.recorded && t.order.account == account && p.amount != 0 {
			recorded = append(recorded, p)
		}
	}
	booked := w.paymentsIn(account)
	for _, p := range recorded {
		booked[p]--
		if booked[p] < 0 {
			failf("no row of its own in %s: %+v", account, p)
		}
	}
}

// checkAttributed makes sure that no row on a shared wallet names a buyer or an approver without a call to show for
// it. One whose answer was lost may be taken for a look-alike that was lost too.
func (w *world) checkAttributed(account string) {
	booked := w.paymentsIn(account)
	runs := w.runs()
	for _, t := range w.forwarded {
		if t.order.account == account && !t.refused {
			booked[w.paymentOf(t, runs)]--
		}
	}
	for p, extra := range booked {
		if extra > 0 {
			failf("attributed to a call that was not made, in %s: %+v", account, p)
		}
	}
}

// checkLedger runs once everything has been read.
func (w *world) checkLedger() {
	for _, agent := range w.mix.agents {
		w.checkRowForRow(wallets, agent)
	}
	w.checkRowForRow(market, domain.OperatorWallet)
	w.checkRecorded(wallets)
	if !w.mix.gated {
		return
	}
	w.checkRowForRow(tools, domain.GroupWallet)
	for _, account := range []string{market, tools} {
		w.checkRecorded(account)
		w.checkAttributed(account)
	}
}
