package actions

import (
	"context"
	"fmt"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// Policy is what the config says about deciding together.
type Policy struct {
	TwoPersonAbove domain.Amount          // credits; unknown when one person always suffices
	Roles          map[string]domain.Role // of the SSH users
}

// Policy returns the policy in force.
func (e *Executor) Policy() Policy {
	if e.CurrentPolicy == nil {
		return Policy{}
	}
	return e.CurrentPolicy()
}

// NeedsTwoPeople reports whether approving or settling an amount takes two people. An amount that is unknown
// or unverified could be anything, so it does.
func (p Policy) NeedsTwoPeople(amount domain.Amount, verified bool) bool {
	if !p.TwoPersonAbove.Known() {
		return false
	}
	return !verified || !amount.Known() || amount.Above(p.TwoPersonAbove)
}

// NeedsTwoPeople asks the policy in force.
func (s Session) NeedsTwoPeople(amount domain.Amount, verified bool) bool {
	return s.Executor.Policy().NeedsTwoPeople(amount, verified)
}

// MayDecide reports whether someone who approved earlier still could.
func (p Policy) MayDecide(name string) bool {
	return Actor{Name: name}.IsLocal() || p.Roles[name] >= domain.Approver
}

// samePerson takes a local login and an SSH user of one name for one person.
func samePerson(a, b string) bool {
	return strings.EqualFold(Actor{Name: a}.Person(), Actor{Name: b}.Person())
}

// countersign turns an entry that needs two people into a first signature, unless someone else has signed for
// the same verb and amount. A signature counts only while its signer may still decide. A rule is neither the
// first person nor the second.
func (s Session) countersign(op Operation, entry *domain.JournalEntry, earlier []domain.JournalEntry) error {
	policy := s.Executor.Policy()
	if !op.Verb.NeedsTwoPeople || !policy.NeedsTwoPeople(entry.Credits(), !op.Unverified) {
		return nil
	}
	if s.automatic {
		return fmt.Errorf("to %s %s takes two people, and %s is not a person", entry.Verb(), entry.Target, s.Actor.Name)
	}
	signedAlready := false
	for _, first := range earlier {
		if first.Status != domain.Signed || first.Verb() != entry.Verb() || !first.Amount.Equal(entry.Amount) {
			continue
		}
		if samePerson(first.Actor, entry.Actor) {
			signedAlready = true
		} else if policy.MayDecide(first.Actor) {
			entry.Cosigner = first.Actor
			return nil
		}
	}
	if signedAlready {
		return fmt.Errorf("you have already signed to %s %s: it needs a second person", entry.Verb(), entry.Target)
	}
	entry.Status = domain.Signed
	entry.Detail = "The first of two signatures; nothing was sent."
	return nil
}

// CloseSignatures ends the wait for a second person on a subject.
func CloseSignatures(ctx context.Context, tx *store.Tx, account, subject string) error {
	open, err := OpenEntries(ctx, tx, account, subject)
	if err != nil {
		return err
	}
	for _, entry := range open {
		if entry.Status != domain.Signed {
			continue
		}
		entry.Open = false
		entry.EndedAt = tx.Now()
		if err := store.Journal.Save(ctx, tx, entry); err != nil {
			return err
		}
	}
	return nil
}
