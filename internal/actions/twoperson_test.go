package actions

import (
	"testing"

	"bursar/internal/domain"
	"bursar/internal/provider"
)

func TestARuleIsNeitherOfTwoPeople(t *testing.T) {
	e := &Executor{CurrentPolicy: func() Policy {
		return Policy{
			TwoPersonAbove: domain.Whole(500),
			Roles:          map[string]domain.Role{"ops": domain.Approver, "rule 1": domain.Approver},
		}
	}}
	approve := &provider.Verb{Name: domain.VerbApprove, NeedsTwoPeople: true}
	op := About(approve, domain.Record{ID: "12", Amount: domain.Whole(501)})
	signed := op.Entry
	signed.Actor = "ops"
	signed.Status = domain.Signed
	for _, open := range [][]domain.JournalEntry{nil, {signed}} {
		entry := op.Entry
		err := e.Automatic("rule 1").countersign(op, &entry, open)
		if err == nil || entry.Cosigner != "" || entry.Status == domain.Signed {
			t.Errorf("after %d signatures, a rule's gave %+v and %v", len(open), entry, err)
		}
	}
}
