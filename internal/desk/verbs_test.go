package desk

import (
	"testing"

	"bursar/internal/domain"
)

func TestARuleIsNeitherOfTwoPeople(t *testing.T) {
	d := &Desk{Policy: func() Policy {
		return Policy{TwoPersonAbove: domain.Whole(500), Roles: map[string]Role{"ops": Approver, "rule 1": Approver}}
	}}
	o := about(Approve, domain.Record{ID: "12", Amount: domain.Whole(501)})
	signed := o.JournalEntry
	signed.Actor, signed.Status = "ops", domain.Signed
	for _, open := range [][]domain.JournalEntry{nil, {signed}} {
		action := o.JournalEntry
		if err := d.automatic("rule 1").countersign(o, &action, open); err == nil || action.Cosigner != "" || action.Status == domain.Signed {
			t.Errorf("after %d signatures, a rule's gave %+v and %v", len(open), action, err)
		}
	}
}

// Viewer is the zero role, so a verb that names none would be open to everyone.
func TestNoVerbIsOpenToAViewer(t *testing.T) {
	viewer := new(Desk).For(Actor{Name: "audit", Role: Viewer})
	for verb := range verbs {
		if viewer.Barred(verb) == "" {
			t.Errorf("a viewer may %s", verb)
		}
	}
}
