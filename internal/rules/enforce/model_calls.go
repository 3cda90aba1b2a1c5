package enforce

import (
	"cmp"
	"context"
	"time"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// LongestModelCall is how long the relay lets one model call run.
const LongestModelCall = 2 * time.Hour

// EndedCall is a model call that is over, with the status Spent, Failed if it cost nothing, or Unknown if its process
// died first.
type EndedCall struct {
	domain.Attempt
	Charge domain.Charge
}

// Ended returns a model call with what it cost. Without a charge it cost nothing.
func Ended(attempt domain.Attempt, charge *domain.Charge) EndedCall {
	if charge == nil {
		attempt.Status = domain.Failed
		return EndedCall{attempt, domain.Charge{Cost: domain.Zero}}
	}
	attempt.Status = domain.Spent
	return EndedCall{attempt, *charge}
}

func lostCall(attempt domain.Attempt) EndedCall {
	attempt.Status = domain.Unknown
	return EndedCall{attempt, *attempt.IfLost}
}

// FinishModelCalls saves how some calls of one caller on one account ended, and books them.
func (e *Enforcer) FinishModelCalls(ctx context.Context, tx *store.Tx, calls []EndedCall) error {
	var rows []domain.Transaction
	nextID, err := provider.OwnIDs(ctx, tx)
	if err != nil {
		return err
	}
	for _, call := range calls {
		call.Amount = call.Charge.Cost
		call.IfLost = nil
		if call.Status != domain.Failed {
			call.ServiceID = nextID(len(rows))
		}
		wasInFlight, err := tx.EndAttempt(ctx, call.Attempt)
		switch {
		case err != nil:
		case !wasInFlight:
			err = e.correctEstimate(ctx, tx, call)
		case call.Status != domain.Failed:
			rows = append(rows, call.row())
		}
		if err == nil && call.RequestID != "" {
			err = finishApproved(ctx, tx, call.Attempt)
		}
		if err != nil {
			return err
		}
	}
	if err := e.bookModelCalls(ctx, tx, rows); err != nil {
		return err
	}
	return e.reportCaps(ctx, tx, calls[len(calls)-1].Attempt)
}

func (c EndedCall) row() domain.Transaction {
	row := c.Payment()
	row.ID = c.ServiceID
	row.Agent = c.Agent
	row.Status = domain.Posted
	row.Kind = domain.KindModelCall
	row.Item = cmp.Or(c.Charge.Model, c.Item)
	row.Description = row.Item
	row.ModelUse = c.Charge.ModelUse
	row.Known = true
	return row
}

func (e *Enforcer) bookModelCalls(ctx context.Context, tx *store.Tx, rows []domain.Transaction) error {
	if len(rows) == 0 {
		return nil
	}
	if err := tx.AddModelCalls(ctx, rows); err != nil {
		return err
	}
	return e.updateWallet(ctx, tx, rows[0].Account, rows[0].Wallet, func(wallet *domain.Wallet) {
		for _, row := range rows {
			addCall(wallet, row)
		}
	})
}

// correctEstimate is for a call that was taken for lost, as after a suspend or a break in the connection to the store,
// and has ended after all. Its row gets what it really cost.
func (e *Enforcer) correctEstimate(ctx context.Context, tx *store.Tx, call EndedCall) error {
	lost, err := store.Attempts.Get(ctx, tx, call.Account, call.ID)
	if err != nil || lost.Status != domain.Unknown { // an earlier try was committed, although that was not confirmed
		return err
	}
	estimated, err := store.Transactions.Get(ctx, tx, lost.Account, lost.ServiceID)
	if err != nil {
		return err
	}
	call.ServiceID = lost.ServiceID
	corrected := call.row()
	if err := store.Attempts.Save(ctx, tx, call.Attempt); err != nil {
		return err
	}
	if err := tx.Correct(ctx, estimated, corrected); err != nil {
		return err
	}
	return e.updateWallet(ctx, tx, corrected.Account, corrected.Wallet, func(wallet *domain.Wallet) {
		removeCall(wallet, estimated)
		addCall(wallet, corrected)
	})
}

// reportCaps adds the events of the caps that a call which has just been booked counts towards.
func (e *Enforcer) reportCaps(ctx context.Context, tx *store.Tx, attempt domain.Attempt) error {
	limits, err := e.EvaluatorFor(ctx, tx, attempt)
	if err != nil {
		return err
	}
	for _, use := range limits.caps {
		if err := addCapEvents(ctx, tx, attempt, use); err != nil {
			return err
		}
	}
	return nil
}

// HoldModelCall is HoldAttempt for a model call.
func (e *Enforcer) HoldModelCall(
	ctx context.Context,
	tx *store.Tx,
	attempt domain.Attempt,
	decision rules.Decision,
	callDigest string,
) (domain.Request, error) {
	if err := e.openWallet(ctx, tx, attempt); err != nil {
		return domain.Request{}, err
	}
	return HoldAttempt(ctx, tx, attempt, decision, callDigest)
}
