package enforce

import (
	"context"
	"errors"
	"fmt"
	"time"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// The verbs that grant and end an allowance.
var (
	AllowVerb    = &provider.Verb{Name: "allow", Role: domain.Approver, Needs: provider.TakesRequests}
	WithdrawVerb = &provider.Verb{
		Name:  "withdraw",
		Role:  domain.Approver,
		Needs: provider.TakesRequests,
		Noun:  domain.NounAllowance,
		Gives: domain.Withdrawn,
	}
)

// AllowanceTerms are the bounds of an allowance.
type AllowanceTerms struct {
	Same  domain.Kind // domain.KindSameItem or domain.KindSameHost
	UpTo  domain.Amount
	Until time.Time
}

// DraftAllowance returns the allowance that Allow would grant, or why it would not.
func (e *Enforcer) DraftAllowance(
	ctx context.Context,
	s actions.Session,
	shown domain.Request,
	terms AllowanceTerms,
) (domain.Allowance, error) {
	now := e.store.Now()
	a := domain.Allowance{Record: shown.Record, Used: domain.Zero, Until: terms.Until, GrantedBy: s.Actor.Name}
	a.ID = ""
	a.Status = domain.Active
	a.Kind = terms.Same
	a.Description = rules.SpendOf(shown, now).Likeness(terms.Same)
	a.Amount = terms.UpTo
	a.At = now

	rule, err := e.RuleFor(ctx, e.store, e.RequestCaller(shown))
	switch {
	case err != nil:
		return a, err
	case terms.Same != domain.KindSameItem && terms.Same != domain.KindSameHost:
		return a, fmt.Errorf("spends are alike by item or by host, not by %q", terms.Same)
	case shown.Unit == domain.USD:
		return a, errors.New("an allowance does not cover model calls: change the agent's limits instead")
	case !shown.Verified:
		return a, fmt.Errorf("request %s is unverified, so there is no telling what a similar spend is", shown.ID)
	case !shown.Amount.Known():
		return a, fmt.Errorf("the price of request %s is not known beforehand, so no sum can bound spends like it",
			shown.ID)
	case a.Description == "":
		return a, fmt.Errorf("request %s names no %s to compare other spends with", shown.ID, terms.Same)
	case terms.UpTo.Sign() <= 0 || shown.Amount.Above(terms.UpTo):
		return a, fmt.Errorf("an allowance of %s would not cover even this request, which is for %s",
			terms.UpTo.In(a.Unit), shown.Amount.In(a.Unit))
	case !terms.Until.After(now):
		return a, errors.New("the allowance would have ended already: give a time that is still to come")
	case shown.Amount.Above(rule.DenyAbove):
		return a, fmt.Errorf("%s denies spends above %s, and no allowance lifts that",
			rule.SourceOf(domain.DenyAbove), rule.DenyAbove.In(a.Unit))
	}
	return a, checkGranter(e.executor.Policy(), a)
}

// checkGranter refuses an allowance that is more than its granter could approve alone.
func checkGranter(policy actions.Policy, a domain.Allowance) error {
	switch {
	case !policy.MayDecide(a.GrantedBy):
		return fmt.Errorf("%s does not have the approver role", a.GrantedBy)
	case policy.NeedsTwoPeople(a.Amount, true):
		return fmt.Errorf("one person may allow at most %s (two_person_above), not %s",
			policy.TwoPersonAbove.In(a.Unit), a.Amount.Figure(a.Unit))
	}
	return nil
}

// Allow lets the agent of a request make spends like it without asking. If the request is pending, it is the
// first that the allowance pays for. The allowance has an id if it was granted, even along with an error.
func (e *Enforcer) Allow(
	ctx context.Context,
	s actions.Session,
	shown domain.Request,
	terms AllowanceTerms,
) (domain.Allowance, error) {
	a, err := e.DraftAllowance(ctx, s, shown, terms)
	if err != nil {
		return a, err
	}
	op := actions.About(AllowVerb, shown.Record)
	op.Entry.Amount = a.Amount
	op.Entry.Description = a.Description
	op.Entry.Note = fmt.Sprintf("Spends with the same %s, until %s", a.Kind, a.Until.UTC().Format(time.RFC3339))
	op.Check = approvals.Unchanged(s, shown, func(stored domain.Request) bool { return stored.Status == shown.Status })
	op.OnDone = func(ctx context.Context, tx *store.Tx, _ domain.JournalEntry) (err error) {
		a.ID, err = actions.NextID(ctx, tx, store.Allowances)
		if err != nil {
			return err
		}
		a.AfterSeq, err = store.Requests.LastSeq(ctx, tx)
		if err != nil {
			return err
		}
		return store.Allowances.Save(ctx, tx, a)
	}
	if _, err := s.Do(ctx, op); err != nil {
		return domain.Allowance{}, err
	}
	if shown.Status != domain.Pending {
		return a, nil
	}
	return a, e.approveByAllowance(ctx, a, shown)
}

// Withdraw ends an allowance. What it has paid for stays paid. A held call that it approved is no longer let through.
func Withdraw(ctx context.Context, s actions.Session, shown domain.Allowance) (domain.JournalEntry, error) {
	return endAllowance(ctx, s, shown, domain.Withdrawn, "")
}

func endAllowance(
	ctx context.Context,
	s actions.Session,
	shown domain.Allowance,
	status domain.Status,
	why string,
) (domain.JournalEntry, error) {
	op := actions.About(WithdrawVerb, shown.Record)
	op.Entry.Amount = shown.Left()
	op.Entry.Note = why
	op.Check = actions.Unchanged(s, store.Allowances, domain.NounAllowance, shown, func(stored domain.Allowance) bool {
		return stored.Status == domain.Active
	})
	op.OnDone = func(ctx context.Context, tx *store.Tx, _ domain.JournalEntry) error {
		if err := lapseApprovals(ctx, tx, shown); err != nil {
			return err
		}
		setStatus := func(a *domain.Allowance) { a.Status = status }
		return store.Allowances.Update(ctx, tx, shown.Account, shown.ID, setStatus)
	}
	return s.Do(ctx, op)
}

// AllowanceStatus returns an allowance's status as of now, which Run may not have recorded yet.
func (e *Enforcer) AllowanceStatus(a domain.Allowance) domain.Status {
	switch {
	case a.Status != domain.Active:
		return a.Status
	case !e.store.Now().Before(a.Until):
		return domain.Expired
	case checkGranter(e.executor.Policy(), a) != nil:
		return domain.Void
	}
	return domain.Active
}
