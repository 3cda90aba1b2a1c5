package actions

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// Operation is one change on its way through Session.Do. Its functions run in the order of their fields, and
// each is optional.
type Operation struct {
	Verb *provider.Verb
	// Entry is what the journal will say. Do fills in the id, the actor, the times and the outcome.
	Entry domain.JournalEntry
	// Unverified is set if the entry's amount is only someone's word, so that it could be any amount.
	Unverified bool

	// Prepare reads what sending needs. It runs before the claim, so its failure changes nothing.
	Prepare func(ctx context.Context, account *provider.Account) error
	// Check compares the target with what was shown, in the transaction that claims it.
	Check provider.Save
	// Send makes the one call that changes the service, and may say more about how it ended. A change that
	// only Bursar knows of has none.
	Send func(ctx context.Context, account *provider.Account) (detail string, err error)
	// OnlyAsked reports whether what Send did was to make a request, which others have yet to decide. The entry then
	// ends as asked, and not as done.
	OnlyAsked func() bool
	// OnDone saves what only the service's answer tells. The rest is for the verb's Apply.
	OnDone func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error
	// Book puts what the change moved in the history. It is left out if the answer came so late that the entry was
	// given up on, since the poller may have booked the movement by then.
	Book func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error
	// OnNotDone takes their place when the outcome is failed or unknown, even if nothing was sent.
	OnNotDone func(ctx context.Context, tx *store.Tx, miss Miss) error
}

// Miss is a send that did not end as done.
type Miss struct {
	Entry   domain.JournalEntry
	Outcome domain.Status // Failed or Unknown
	Cause   error
}

// About starts an operation on a row, with the amount that was shown.
func About(verb *provider.Verb, row domain.Record) Operation {
	row.Kind = domain.Kind(verb.Name)
	return Operation{Verb: verb, Entry: domain.JournalEntry{Record: row, Target: row.ID}}
}

// AboutAgent starts an operation on an agent that may have no row yet.
func AboutAgent(verb *provider.Verb, account, agent string) Operation {
	return About(verb, domain.Record{Account: account, ID: agent, Agent: agent, Unit: domain.Credits})
}

// AboutContent starts an operation that has no row to be about. Its target ends in a digest of what is sent,
// so an unknown outcome blocks a repeat of it and nothing else.
func AboutContent[T any](verb *provider.Verb, account, name string, content T) Operation {
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(content) // what cannot be encoded cannot be sent either
	return About(verb, domain.Record{Account: account, ID: fmt.Sprintf("%.100s #%.5x", name, hash.Sum(nil))})
}

// AlsoChecking adds a step to the operation's Check. What it writes is committed with the claim, or not at all.
func (o Operation) AlsoChecking(more provider.Save) Operation {
	first := o.Check
	if first == nil {
		o.Check = more
		return o
	}
	o.Check = func(ctx context.Context, tx *store.Tx) error {
		if err := first(ctx, tx); err != nil {
			return err
		}
		return more(ctx, tx)
	}
	return o
}

// NotSent is the error of a Send that stopped before its write, which is thus known to have failed.
func NotSent(format string, args ...any) error {
	return &clients.Error{Kind: clients.Conflict, Message: fmt.Sprintf(format, args...) + ", so nothing was sent"}
}

// AboveZero refuses an amount of credits that is zero, negative or unknown.
func AboveZero(amount domain.Amount) error {
	if amount.Sign() <= 0 {
		return fmt.Errorf("the amount must be above zero, not %s", amount.Figure(domain.Credits))
	}
	return nil
}

// BatchResult is what became of the rows of an operation that sends many.
type BatchResult struct {
	New     int
	Known   int
	Refused map[int]string // why, by the row's place in the batch
}
