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

// FinishModelCall saves how a model call ended, and books its charge. Without a charge it cost nothing.
func (e *Enforcer) FinishModelCall(
	ctx context.Context,
	tx *store.Tx,
	attempt domain.Attempt,
	charge *domain.Charge,
) error {
	if charge == nil {
		return e.endModelCall(ctx, tx, attempt, domain.Failed, domain.Charge{Cost: domain.Zero})
	}
	return e.endModelCall(ctx, tx, attempt, domain.Spent, *charge)
}

// endModelCall takes Unknown as the status of a call whose process has died.
func (e *Enforcer) endModelCall(
	ctx context.Context,
	tx *store.Tx,
	attempt domain.Attempt,
	status domain.Status,
	charge domain.Charge,
) (err error) {
	attempt.Status = status
	attempt.Amount = charge.Cost
	attempt.IfLost = nil
	if status != domain.Failed {
		attempt.ServiceID, err = provider.NextOwnID(ctx, tx)
		if err != nil {
			return err
		}
	}
	wasInFlight, err := tx.EndAttempt(ctx, attempt)
	switch {
	case err != nil:
	case !wasInFlight:
		err = e.correctEstimate(ctx, tx, attempt, charge)
	case status != domain.Failed:
		err = e.bookModelCall(ctx, tx, rowOfModelCall(attempt, charge))
	}
	if err != nil {
		return err
	}
	if attempt.RequestID != "" {
		if err := finishApproved(ctx, tx, attempt); err != nil {
			return err
		}
	}
	return e.reportCaps(ctx, tx, attempt)
}

func rowOfModelCall(attempt domain.Attempt, charge domain.Charge) domain.Transaction {
	row := attempt.Payment()
	row.ID = attempt.ServiceID
	row.Agent = attempt.Agent
	row.Status = domain.Posted
	row.Kind = domain.KindModelCall
	row.Item = cmp.Or(charge.Model, attempt.Item)
	row.Description = row.Item
	row.ModelUse = charge.ModelUse
	row.Known = true
	return row
}

func (e *Enforcer) bookModelCall(ctx context.Context, tx *store.Tx, row domain.Transaction) error {
	if _, err := store.Transactions.Add(ctx, tx, row); err != nil {
		return err
	}
	return e.updateWallet(ctx, tx, row.Account, row.Wallet, func(wallet *domain.Wallet) { addCall(wallet, row) })
}

// correctEstimate is for a call that was taken for lost, as after a suspend or a break in the connection to the store,
// and has ended after all. Its row gets what it really cost.
func (e *Enforcer) correctEstimate(
	ctx context.Context,
	tx *store.Tx,
	attempt domain.Attempt,
	charge domain.Charge,
) error {
	lost, err := store.Attempts.Get(ctx, tx, attempt.Account, attempt.ID)
	if err != nil {
		return err
	}
	estimated, err := store.Transactions.Get(ctx, tx, lost.Account, lost.ServiceID)
	if err != nil {
		return err
	}
	attempt.ServiceID = lost.ServiceID
	corrected := rowOfModelCall(attempt, charge)
	if err := store.Attempts.Save(ctx, tx, attempt); err != nil {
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
	caller := e.Caller(attempt.Account, attempt.Agent, attempt.KeyID != "")
	rule, err := e.RuleFor(ctx, tx, caller)
	if err != nil {
		return err
	}
	caps, err := e.Caps(ctx, tx, caller, rule)
	if err != nil {
		return err
	}
	for _, use := range caps {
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
