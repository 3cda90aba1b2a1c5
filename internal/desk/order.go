package desk

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"bursar/clients"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// order is one change on its way through the desk.
type order struct {
	domain.JournalEntry
	// prepare reads what sending needs. It runs before the claim, so its failure changes nothing.
	prepare func(ctx context.Context, account *connect.Account) error
	// check compares the target with what was shown, in the transaction that claims it.
	check func(ctx context.Context, tx *store.Tx) error
	// send makes the one call, and may say more about how it ended. A change that only Bursar knows of has none.
	send func(ctx context.Context, account *connect.Account) (detail string, err error)
	// record saves what only the answer tells. The rest is the verb's to save.
	record func(ctx context.Context, tx *store.Tx) error
	// missed takes the place of record when the outcome is failed or unknown, even if nothing was sent.
	missed     func(ctx context.Context, tx *store.Tx, outcome string) error
	unverified bool // the amount is someone's word
}

// about starts an order on a row, with the amount that was shown.
func about(verb string, row domain.Record) order {
	row.Kind = domain.Kind(verb)
	return order{JournalEntry: domain.JournalEntry{Record: row, Target: row.ID}}
}

// alsoChecking adds a step to the order's check. What it writes is committed with the claim, or not at all.
func (o order) alsoChecking(more func(context.Context, *store.Tx) error) order {
	first := o.check
	o.check = func(ctx context.Context, tx *store.Tx) error {
		if err := first(ctx, tx); err != nil {
			return err
		}
		return more(ctx, tx)
	}
	return o
}

// byContent starts an order that has no row to be about. Its target ends in a digest of what is sent,
// so an unknown outcome blocks a repeat and nothing else.
func byContent[T any](verb, account, name string, content T) order {
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(content) // what cannot be encoded cannot be sent either
	return about(verb, domain.Record{Account: account, ID: fmt.Sprintf("%.100s #%.5x", name, hash.Sum(nil))})
}

// heldBack is the error of a send that stopped before its write, which is thus known to have failed.
func heldBack(format string, args ...any) error {
	return &clients.Error{Kind: clients.Conflict, Message: fmt.Sprintf(format, args...) + ", so nothing was sent"}
}

func aboveZero(amount domain.Amount) error {
	if amount.Sign() <= 0 {
		return fmt.Errorf("the amount must be above zero, not %s", amount.Figure(domain.Credits))
	}
	return nil
}
