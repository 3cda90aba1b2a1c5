package desk

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// Terms are the bounds of an allowance.
type Terms struct {
	Same  string // domain.SameItem or domain.SameHost
	UpTo  domain.Amount
	Until time.Time
}

// Draft returns the allowance that Allow would grant, or why it would not.
func (c Clerk) Draft(shown domain.Request, terms Terms) (domain.Allowance, error) {
	now := c.desk.Store.Now()
	a := domain.Allowance{Record: shown.Record, Used: domain.Zero, Until: terms.Until, GrantedBy: c.Actor.Name}
	a.ID, a.Status, a.Kind, a.Amount, a.At = "", domain.Active, domain.Kind(terms.Same), terms.UpTo, now
	a.Description = rules.SpendOf(shown, now).Likeness(domain.Kind(terms.Same))
	rule, _ := c.desk.Rules.For(shown.Account, shown.Agent)
	switch {
	case terms.Same != string(domain.KindSameItem) && terms.Same != string(domain.KindSameHost):
		return a, fmt.Errorf("spends are alike by item or by host, not by %q", terms.Same)
	case !shown.Verified:
		return a, fmt.Errorf("request %s is unverified, so there is no telling what a similar spend is", shown.ID)
	case a.Description == "":
		return a, fmt.Errorf("request %s names no %s to compare other spends with", shown.ID, terms.Same)
	case terms.UpTo.Sign() <= 0 || shown.Amount.Above(terms.UpTo):
		return a, fmt.Errorf("an allowance of %s would not cover even this request, which is for %s", terms.UpTo.In(a.Unit), shown.Amount.In(a.Unit))
	case !terms.Until.After(now):
		return a, errors.New("the allowance would have ended already: give a time that is still to come")
	case shown.Amount.Above(rule.DenyAbove):
		return a, fmt.Errorf("%s denies spends above %s, and no allowance lifts that", rule.Title(), rule.DenyAbove.In(a.Unit))
	}
	if why := c.desk.policy().disowns(a); why != "" {
		return a, errors.New(why)
	}
	return a, nil
}

// disowns says why an allowance is more than its granter could approve alone, or returns "".
func (p Policy) disowns(a domain.Allowance) string {
	switch {
	case !p.mayDecide(a.GrantedBy):
		return a.GrantedBy + " does not have the approver role"
	case p.needsTwo(a.Amount, true):
		return fmt.Sprintf("one person may allow at most %s (two_person_above), not %s", p.TwoPersonAbove.In(a.Unit), a.Amount.Figure(a.Unit))
	}
	return ""
}

// Allow lets the agent of a request make spends like it without asking. If the request is pending, it is
// the first that the allowance pays for. The allowance has an id if it was granted, even with an error.
func (c Clerk) Allow(ctx context.Context, shown domain.Request, terms Terms) (domain.Allowance, error) {
	a, err := c.Draft(shown, terms)
	if err != nil {
		return a, err
	}
	o := about(Allow, shown.Record)
	o.Amount, o.Description = a.Amount, a.Description
	o.Note = fmt.Sprintf("Spends with the same %s, until %s", a.Kind, a.Until.UTC().Format(time.RFC3339))
	o.check = sameRequest(shown, func(stored domain.Request) bool { return stored.Status == shown.Status })
	o.record = func(ctx context.Context, tx *store.Tx) (err error) {
		if a.ID, err = nextID(ctx, tx, store.Allowances); err != nil {
			return err
		}
		if a.AfterSeq, err = store.Requests.LastSeq(ctx, tx); err != nil {
			return err
		}
		return store.Allowances.Save(ctx, tx, a)
	}
	if _, err := c.do(ctx, o); err != nil {
		return domain.Allowance{}, err
	}
	if shown.Status != domain.Pending {
		return a, nil
	}
	return a, c.desk.approveBy(ctx, a, shown)
}

// Withdraw ends an allowance. What it has paid for stays paid.
func (c Clerk) Withdraw(ctx context.Context, shown domain.Allowance) (domain.JournalEntry, error) {
	return c.do(ctx, endAllowance(shown, string(domain.Withdrawn), ""))
}

func endAllowance(shown domain.Allowance, status, why string) order {
	o := about(Withdraw, shown.Record)
	o.Amount, o.Note = shown.Left(), why
	o.check = unchanged(store.Allowances, allowanceNoun, shown, func(a domain.Allowance) bool { return a.Status == domain.Active })
	o.record = func(ctx context.Context, tx *store.Tx) error {
		return store.Allowances.Update(ctx, tx, shown.Account, shown.ID, func(a *domain.Allowance) { a.Status = domain.Status(status) })
	}
	return o
}

// Standing returns an allowance's status as of now, which Enforce may not have recorded yet.
func (c Clerk) Standing(a domain.Allowance) string {
	switch {
	case a.Status != domain.Active:
		return string(a.Status)
	case !c.desk.Store.Now().Before(a.Until):
		return string(domain.Expired)
	case c.desk.policy().disowns(a) != "":
		return string(domain.Void)
	}
	return string(domain.Active)
}

// allowancesOf returns an agent's allowances that their granters still stand behind, oldest first.
func (d *Desk) allowancesOf(ctx context.Context, r store.Reader, account, agent string) ([]domain.Allowance, error) {
	all, err := store.Allowances.List(ctx, r, store.Query{Account: account, Match: store.Match{store.Agent: agent}, Open: true, Reverse: true})
	policy := d.policy()
	return slices.DeleteFunc(all, func(a domain.Allowance) bool { return policy.disowns(a) != "" }), err
}

// draw takes a spend's amount from the allowance that covers it, and keeps a ruling under the spend's id.
func draw(ctx context.Context, tx *store.Tx, spend domain.Record, decision rules.Decision) error {
	a := decision.Allowance
	a.Used = a.Used.Add(spend.Amount)
	if err := store.Allowances.Save(ctx, tx, a); err != nil {
		return err
	}
	ruling := domain.Ruling{Record: spend, Actor: a.Name(), Allowance: a.ID}
	ruling.Kind, ruling.Description = Cover, "Allowed by "+a.GrantedBy
	if decision.Rule != "" {
		ruling.Description += fmt.Sprintf(", where %s would ask: %s", decision.Rule, decision.Why)
	}
	return store.Rulings.Save(ctx, tx, ruling)
}

// giveBack undoes draw for a spend that surely took nothing. The caller saves the ruling.
func giveBack(ctx context.Context, tx *store.Tx, ruling *domain.Ruling) error {
	id := ruling.Allowance
	if ruling.Allowance = ""; id == "" {
		return nil
	}
	return store.Allowances.Update(ctx, tx, ruling.Account, id, func(a *domain.Allowance) { a.Used = a.Used.Sub(ruling.Amount) })
}

// undraw is giveBack for an allowance's approval that failed.
func undraw(ctx context.Context, tx *store.Tx, a domain.JournalEntry) error {
	ruling, err := store.Rulings.Find(ctx, tx, a.Account, a.Subject)
	if err != nil || ruling.Actor != a.Actor {
		return err
	}
	if err := giveBack(ctx, tx, &ruling); err != nil {
		return err
	}
	return store.Rulings.Save(ctx, tx, ruling)
}

// coverOf decides whether one allowance, as it is stored now, pays for a request.
func (d *Desk) coverOf(ctx context.Context, r store.Reader, id string, request domain.Request) (decision rules.Decision, err error) {
	rule, _ := d.Rules.For(request.Account, request.Agent)
	guard, err := guardOf(ctx, r, request.Account, request.Agent)
	if err != nil {
		return decision, err
	}
	isHeld, err1 := held(ctx, r, rule, guard)
	all, err2 := d.allowancesOf(ctx, r, request.Account, request.Agent)
	state := rules.State{Held: isHeld, Allowances: slices.DeleteFunc(all, func(a domain.Allowance) bool { return a.ID != id })}
	return rules.Decide(rule, rules.SpendOf(request, r.Now()), state), errors.Join(err1, err2)
}

// approveBy approves a request in an allowance's name. The claim draws on it, so two cannot overdraw it.
func (d *Desk) approveBy(ctx context.Context, a domain.Allowance, request domain.Request) error {
	o := approval(request).alsoChecking(func(ctx context.Context, tx *store.Tx) error {
		decision, err := d.coverOf(ctx, tx, a.ID, request)
		if err != nil {
			return err
		}
		if decision.Verdict != rules.Cover {
			return fmt.Errorf("%s does not cover request %s: %w", a.Name(), request.ID, errOvertaken)
		}
		spend := request.Record
		spend.ID = requestNoun + "/" + request.ID
		return draw(ctx, tx, spend, decision)
	})
	o.Note = "Allowed by " + a.GrantedBy
	_, err := d.automatic(a.Name()).do(ctx, o)
	return err
}

// tendAllowances ends those that are over, and has the others approve the requests that they cover.
func (d *Desk) tendAllowances(ctx context.Context) error {
	all, err := store.Allowances.List(ctx, d.Store, store.Query{Open: true, Reverse: true})
	errs := []error{err}
	for _, a := range all {
		switch clerk := d.automatic(a.Name()); domain.Status(clerk.Standing(a)) {
		case domain.Expired:
			_, err = clerk.do(ctx, endAllowance(a, string(domain.Expired), "Its time is up"))
		case domain.Void:
			_, err = clerk.do(ctx, endAllowance(a, string(domain.Void), "Void: "+d.policy().disowns(a)))
		default:
			err = d.approveCovered(ctx, a)
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// approveCovered tries each request once. One that AFG refuses is left for a person.
func (d *Desk) approveCovered(ctx context.Context, a domain.Allowance) error {
	agent, err := store.Agents.Find(ctx, d.Store, a.Account, a.Agent)
	if err != nil || agent.Status != domain.Active {
		return err
	}
	open, err := store.Requests.List(ctx, d.Store, store.Query{Account: a.Account, Match: store.Match{store.Agent: a.Agent}, Open: true, Reverse: true})
	errs := []error{err}
	for _, request := range open {
		if request.Seq <= a.AfterSeq || request.Status != domain.Pending || !request.Verified || !rules.Covers(a, rules.SpendOf(request, d.Store.Now())) {
			continue
		}
		decision, err1 := d.coverOf(ctx, d.Store, a.ID, request)
		tries, busy, err2 := triesOn(ctx, d.Store, request, a.Name())
		if err = errors.Join(err1, err2); err == nil && decision.Verdict == rules.Cover && !busy && len(tries) == 0 {
			err = d.approveBy(ctx, a, request)
		}
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}
