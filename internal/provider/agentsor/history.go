package agentsor

import (
	"cmp"
	"context"
	"time"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// Agentsor lists no transactions, so they are derived from the escrows. For an escrow of 200, the buyer has a hold of
// -200, and a refund of +200 if it is refunded. The seller has a payout of +200 once it is settled. Their ids derive
// from the escrow's, so none is booked twice, whether the relay, an action or the poller comes first.

func rowID(escrowID string, kind domain.Kind) string { return escrowID + "/" + string(kind) }

// escrowRow returns one of an escrow's transactions, without a time.
func escrowRow(escrow domain.Escrow, kind domain.Kind) domain.Transaction {
	row := domain.Transaction{Record: escrow.Record, Wallet: domain.OperatorWallet}
	row.Seq = 0
	row.ID = rowID(escrow.ID, kind)
	row.Status = domain.Posted
	row.Kind = kind
	row.Description = cmp.Or(escrow.Description, "Escrow "+escrow.ID)
	row.Vendor = cmp.Or(escrow.DisplayName, escrow.Agent)
	row.At = time.Time{}
	if kind == domain.KindHold {
		row.Amount = escrow.Amount.Neg()
	}
	return row
}

func topUpRow(account string, credits domain.Amount) domain.Transaction {
	record := domain.Record{Account: account, Kind: domain.KindEarn, Description: "Top-up", Amount: credits}
	return domain.Transaction{Record: record, Wallet: domain.OperatorWallet}
}

// transactionsOf returns what the escrows have done to our wallet so far.
func (m *marketRead) transactionsOf(
	ctx context.Context,
	tx *store.Tx,
	escrows []domain.Escrow,
) (transactions []domain.Transaction, err error) {
	for _, escrow := range escrows {
		if escrow.Side == "" { // it may be a sale, so what it moves is left to the ledger's inferred row
			continue
		}
		add := func(row domain.Transaction, at time.Time) {
			row.At = at
			transactions = append(transactions, row)
		}
		if escrow.Side.Buys() {
			add(escrowRow(escrow, domain.KindHold), escrow.At)
		}
		if escrow.Side.Buys() && escrow.Status == domain.Refunded {
			refund := escrowRow(escrow, domain.KindRefund)
			hold, err := tx.FindListed(ctx, escrow.Account, rowID(escrow.ID, domain.KindHold))
			if err != nil {
				return nil, err
			}
			if hold.Known { // so that the credits go back to the caps of the agent that hired
				refund = refund.AttributedTo(hold)
				refund.ApprovedBy = ""
			}
			add(refund, escrow.ClosedAt)
		}
		if escrow.Side.Sells() && escrow.Status == domain.Settled {
			add(escrowRow(escrow, domain.KindPayout), escrow.ClosedAt)
		}
	}
	return transactions, nil
}

// bookHire books the hold of a hire that was relayed or ordered.
func bookHire(ctx context.Context, tx *store.Tx, hold domain.Transaction, sellerID string, made hireAnswer) error {
	ownSeller, err := store.Agents.Find(ctx, tx, hold.Account, sellerID)
	if err != nil {
		return err
	}

	hold.Kind = domain.KindHold
	if hold.Agent == "" {
		hold.Agent = sellerID
		hold.DisplayName = hold.Vendor
	} else if signer, err := store.Agents.Find(ctx, tx, hold.Account, hold.Agent); err == nil {
		hold.DisplayName = signer.DisplayName
	}
	escrowID := string(cmp.Or(made.Escrow.ID, made.Task.EscrowID))
	if escrowID != "" { // a task's answer may lack it, and the ledger then goes by the amount
		hold.ID = rowID(escrowID, domain.KindHold)
	}
	if err := provider.BookKnown(ctx, tx, hold); err != nil || !made.paidAtOnce() || ownSeller.ID == "" {
		return err
	}

	paid := domain.Escrow{Record: ownSeller.Record}
	paid.ID = escrowID
	paid.Description = hold.Description
	paid.Amount = hold.Amount.Neg()
	return provider.BookKnown(ctx, tx, escrowRow(paid, domain.KindPayout))
}

// bookClosing books the refund or the payout of an escrow that was closed through the relay or by an action. If
// Bursar knows too little of the escrow, it is left to the poller.
func bookClosing(ctx context.Context, tx *store.Tx, account, escrowID string, status domain.Status, by string) error {
	var row domain.Transaction
	switch status {
	case domain.Refunded:
		hold, err := tx.FindListed(ctx, account, rowID(escrowID, domain.KindHold))
		if err != nil || hold.ID == "" {
			return err
		}
		row = domain.Transaction{Record: hold.Record, Wallet: hold.Wallet}.AttributedTo(hold)
		row.ID = rowID(escrowID, domain.KindRefund)
		row.Kind = domain.KindRefund
		row.Amount = hold.Amount.Neg()
	case domain.Settled:
		escrow, err := store.Escrows.Find(ctx, tx, account, escrowID)
		if err != nil || !escrow.Side.Sells() {
			return err
		}
		row = escrowRow(escrow, domain.KindPayout)
	default:
		return nil
	}
	row.At = tx.Now()
	row.ApprovedBy = by
	return provider.BookKnown(ctx, tx, row)
}
