package desk

import (
	"context"
	"fmt"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// Role is what an actor may do. Each role may do all that those before it may.
type Role int

// The roles.
const (
	Viewer Role = iota
	Approver
	Owner
)

var roleNames = [...]string{"viewer", "approver", "owner"}

func (r Role) String() string { return roleNames[r] }

// RoleNamed returns the role of that name, and Viewer for any other.
func RoleNamed(name string) Role {
	for role := range Owner + 1 {
		if role.String() == name {
			return role
		}
	}
	return Viewer
}

// Actor is a person, known by the key or the login that they came in with.
type Actor struct {
	Name string
	Role Role
}

const localSuffix = " (local)"

// Local returns the actor at this machine's own terminal.
func Local(login string, role Role) Actor { return Actor{login + localSuffix, role} }

// IsLocal reports whether the actor is at this machine, and so may use its files.
func (a Actor) IsLocal() bool { return strings.HasSuffix(a.Name, localSuffix) }

// Person returns the actor's name without the mark of a local login.
func (a Actor) Person() string { return strings.TrimSuffix(a.Name, localSuffix) }

// samePerson takes a local login and an SSH user of one name for one person.
func samePerson(a, b string) bool {
	return strings.EqualFold(Actor{Name: a}.Person(), Actor{Name: b}.Person())
}

// Policy is what the config says about deciding together.
type Policy struct {
	TwoPersonAbove domain.Amount   // credits; unknown when one person always suffices
	Roles          map[string]Role // of the SSH users
}

func (d *Desk) policy() Policy {
	if d.Policy == nil {
		return Policy{}
	}
	return d.Policy()
}

// Barred says why the actor may not use a verb, or returns "". This is the one check of roles.
func (c Clerk) Barred(verb string) string {
	v, known := verbs[verb]
	switch {
	case !known:
		return fmt.Sprintf("the desk has no action %q", verb)
	case c.Actor.Role >= v.role:
		return ""
	case c.Actor.IsLocal():
		return fmt.Sprintf("this session is read-only (a viewer), and to %s takes the %s role", verb, v.role)
	}
	return fmt.Sprintf("%s has the %s role, and to %s takes the %s role", c.Actor.Name, c.Actor.Role, verb, v.role)
}

// NeedsTwo reports whether approving or settling an amount takes two people. An amount that is
// unknown or unverified could be anything, so it does.
func (c Clerk) NeedsTwo(amount domain.Amount, verified bool) bool {
	return c.desk.policy().needsTwo(amount, verified)
}

func (p Policy) needsTwo(amount domain.Amount, verified bool) bool {
	return p.TwoPersonAbove.Known() && (!verified || !amount.Known() || amount.Above(p.TwoPersonAbove))
}

// mayDecide reports whether someone who approved earlier still could.
func (p Policy) mayDecide(name string) bool {
	return Actor{Name: name}.IsLocal() || p.Roles[name] >= Approver
}

// countersign turns a weighty action into a signature, unless someone else has signed for the same.
// A signature counts only while its signer may still decide. A rule is neither the first nor the second.
func (c Clerk) countersign(o order, action *domain.JournalEntry, open []domain.JournalEntry) error {
	policy := c.desk.policy()
	if !verbs[string(o.Kind)].weighty || !policy.needsTwo(o.Amount, !o.unverified) {
		return nil
	}
	if c.robot {
		return fmt.Errorf("to %s %s takes two people, and %s is not a person", o.Kind, o.Target, c.Actor.Name)
	}
	signedAlready := false
	for _, first := range open {
		switch {
		case first.Status != domain.Signed || first.Kind != o.Kind || !first.Amount.Equal(o.Amount):
		case samePerson(first.Actor, action.Actor):
			signedAlready = true
		case policy.mayDecide(first.Actor):
			action.Cosigner = first.Actor
			return nil
		}
	}
	if signedAlready {
		return fmt.Errorf("you have already signed to %s %s: it needs a second person", o.Kind, o.Target)
	}
	action.Status, action.Detail = domain.Signed, "The first of two signatures; nothing was sent."
	return nil
}

// closeSignatures ends the wait for a second person.
func closeSignatures(ctx context.Context, tx *store.Tx, account, subject string) error {
	signed, err := store.Journal.List(ctx, tx, store.Query{
		Account: account, Match: store.Match{store.Subject: subject}, Open: true, Statuses: []domain.Status{domain.Signed},
	})
	for i := 0; i < len(signed) && err == nil; i++ {
		signed[i].Open, signed[i].EndedAt = false, tx.Now()
		err = store.Journal.Save(ctx, tx, signed[i])
	}
	return err
}
