package enforce

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// allowancesOf returns an agent's allowances whose granters could still grant them, oldest first.
func (e *Enforcer) allowancesOf(
	ctx context.Context,
	r store.Reader,
	account, agent string,
) ([]domain.Allowance, error) {
	all, err := store.Allowances.List(ctx, r, store.Query{
		Account: account,
		Match:   store.Match{store.Agent: agent},
		Open:    true,
		Reverse: true,
	})
	policy := e.executor.Policy()
	return slices.DeleteFunc(all, func(a domain.Allowance) bool { return checkGranter(policy, a) != nil }), err
}

// drawAllowance takes a spend's amount from the allowance that covers it, and keeps a ruling under the spend's
// id. approvals.RefundAllowance undoes it.
func drawAllowance(ctx context.Context, tx *store.Tx, spend domain.Record, decision rules.Decision) error {
	a := decision.Allowance
	a.Used = a.Used.Add(spend.Amount)
	if err := store.Allowances.Save(ctx, tx, a); err != nil {
		return err
	}
	ruling := domain.Ruling{Record: spend, Actor: a.Name(), Allowance: a.ID}
	ruling.Kind = domain.Kind(domain.VerbCover)
	ruling.Description = "Allowed by " + a.GrantedBy
	if decision.Rule != "" {
		ruling.Description += fmt.Sprintf(", where %s would ask: %s", decision.Rule, decision.Why)
	}
	return store.Rulings.Save(ctx, tx, ruling)
}

// decideCover decides whether one allowance, as it is stored now, pays for a request.
func (e *Enforcer) decideCover(
	ctx context.Context,
	r store.Reader,
	allowanceID string,
	request domain.Request,
) (rules.Decision, error) {
	rule, err := e.RuleFor(ctx, r, e.RequestCaller(request))
	if err != nil {
		return rules.Decision{}, err
	}
	state, err := ruleStateOf(ctx, r, burstAccountOf(request.Account, request.KeyID), request.Agent)
	if err != nil {
		return rules.Decision{}, err
	}
	held, err := isHeld(ctx, r, rule, state)
	if err != nil {
		return rules.Decision{}, err
	}
	// An agent's Bursar keys stop at once, even if its pause at the service fails.
	holder, err := store.Agents.Find(ctx, r, domain.AllAccounts, request.Agent)
	if err != nil || holder.ID != "" && holder.Status != domain.Active {
		return rules.Decision{Verdict: rules.Pass}, err
	}
	allowances, err := e.allowancesOf(ctx, r, request.Account, request.Agent)
	if err != nil {
		return rules.Decision{}, err
	}
	allowances = slices.DeleteFunc(allowances, func(a domain.Allowance) bool { return a.ID != allowanceID })
	return rules.Decide(rule, rules.SpendOf(request, r.Now()), rules.State{Held: held, Allowances: allowances}), nil
}

// approveByAllowance approves a request in an allowance's name. The claim draws on the allowance, so two
// approvals cannot overdraw it.
func (e *Enforcer) approveByAllowance(ctx context.Context, a domain.Allowance, request domain.Request) error {
	s := e.executor.Automatic(a.Name())
	op := approvals.ApproveOperation(s, request).AlsoChecking(func(ctx context.Context, tx *store.Tx) error {
		decision, err := e.decideCover(ctx, tx, a.ID, request)
		if err != nil {
			return err
		}
		if decision.Verdict != rules.Cover {
			return fmt.Errorf("%s does not cover request %s: %w", a.Name(), request.ID, errOvertaken)
		}
		spend := request.Record
		spend.ID = approvals.Subject(request)
		return drawAllowance(ctx, tx, spend, decision)
	})
	op.Entry.Note = "Allowed by " + a.GrantedBy
	_, err := s.Do(ctx, op)
	return err
}

// applyAllowances ends the allowances that are over, and has the others approve the requests that they cover.
func (e *Enforcer) applyAllowances(ctx context.Context) error {
	open, err := store.Allowances.List(ctx, e.store, store.Query{Open: true, Reverse: true})
	errs := []error{err}
	for _, a := range open {
		s := e.executor.Automatic(a.Name())
		switch e.AllowanceStatus(a) {
		case domain.Expired:
			_, err = endAllowance(ctx, s, a, domain.Expired, "Its time is up")
		case domain.Void:
			_, err = endAllowance(ctx, s, a, domain.Void, fmt.Sprintf("Void: %v", checkGranter(e.executor.Policy(), a)))
		default:
			err = e.approveCovered(ctx, a)
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// approveCovered approves the pending requests that came after an allowance and are within its terms.
func (e *Enforcer) approveCovered(ctx context.Context, a domain.Allowance) error {
	agent, err := store.Agents.Find(ctx, e.store, a.Account, a.Agent)
	// Where the relay holds the requests, an agent has no row on the account.
	hasRow := provider.KeepsRequests(e.executor.Accounts.Named(a.Account).Provider)
	if err != nil || hasRow && agent.Status != domain.Active {
		return err
	}
	open, err := store.Requests.List(ctx, e.store, store.Query{
		Account: a.Account,
		Match:   store.Match{store.Agent: a.Agent},
		Open:    true,
		Reverse: true,
	})
	errs := []error{err}
	for _, request := range open {
		eligible := request.Seq > a.AfterSeq && request.Status == domain.Pending && request.Verified
		if eligible && rules.Covers(a, rules.SpendOf(request, e.store.Now())) {
			errs = append(errs, e.approveOnce(ctx, a, request))
		}
	}
	return errors.Join(errs...)
}

// approveOnce tries a request a single time. One that the service refuses is left for a person.
func (e *Enforcer) approveOnce(ctx context.Context, a domain.Allowance, request domain.Request) error {
	decision, err := e.decideCover(ctx, e.store, a.ID, request)
	if err != nil || decision.Verdict != rules.Cover {
		return err
	}
	tries, blocked, err := triesOn(ctx, e.store, request, a.Name())
	if err != nil || blocked || len(tries) > 0 {
		return err
	}
	return e.approveByAllowance(ctx, a, request)
}
