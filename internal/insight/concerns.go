package insight

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// Concern is one thing that needs attention.
type Concern struct {
	Kind Kind
	// Record is that of Row, except that Description says what is wrong and Amount is the sum at stake.
	domain.Record
	// Row is an Action, Wallet, Approval, Gate, Loan, Escrow or Task; for an account, a bare Record.
	Row domain.Row
}

// Key is the same for as long as the concern lasts.
func (c Concern) Key() string { return string(c.Kind) + " " + c.Account + " " + c.ID }

// Label names the kind in words.
func (k Kind) Label() string { return strings.ReplaceAll(string(k), "_", " ") }

// Report is what needs attention at one moment. It is never modified.
type Report struct {
	At       time.Time
	Concerns []Concern // the most pressing first
	Health   []domain.Health
	Cut      []Kind // the kinds of which there may be more than were read
}

// mostRead bounds the rows read for one kind of concern.
const mostRead = 500

// Report ranks what needs attention: by kind, and within a kind by amount and then by age.
func (a *Analyst) Report(ctx context.Context, state State) (*Report, error) {
	spending, err := a.Spending(ctx)
	if err != nil {
		return nil, err
	}
	r := &Report{At: a.store.Now(), Health: state.Health}
	requests, err1 := store.Requests.First(ctx, a.store, store.Query{Open: true}, mostRead)
	blocks, err2 := store.Gates.First(ctx, a.store, store.Query{Text: "blocked:yes", Since: r.At.Add(-blockedWithin)}, mostRead)
	// A task is dated by its start, which may be long before it fails.
	failed, err3 := store.Tasks.First(ctx, a.store, store.Query{Match: store.Match{store.Status: string(domain.Failed)}, Since: r.At.Add(-Days * day), Sort: store.At}, mostRead)
	if err := cmp.Or(err1, err2, err3); err != nil {
		return nil, err
	}
	if len(requests) == mostRead {
		r.Cut = append(r.Cut, Approval)
	}
	if len(blocks) == mostRead {
		r.Cut = append(r.Cut, UserBlocked)
	}
	r.accounts(state.Health)
	r.open(state)
	r.requests(requests)
	r.blocked(state.Wallets, blocks)
	for _, w := range state.Wallets {
		r.wallet(w, spending.Burn(w))
	}
	for _, t := range failed {
		if at := cmp.Or(t.UpdatedAt, t.At); r.At.Sub(at) < failedWithin {
			r.raise(TaskFailed, t, "%s", cmp.Or(t.Failure, t.Description, "no reason was given")).At = at
		}
	}
	kinds := Kinds()
	slices.SortStableFunc(r.Concerns, func(x, y Concern) int {
		if x.Kind != y.Kind {
			return slices.Index(kinds, x.Kind) - slices.Index(kinds, y.Kind)
		}
		if x.Kind == RunningDry { // the least left comes first
			x, y = y, x
		}
		return cmp.Or(y.Amount.Decimal().Cmp(x.Amount.Decimal()), x.At.Compare(y.At))
	})
	return r, nil
}

// raise adds a concern, which may be adjusted until the next is raised.
func (r *Report) raise(kind Kind, row domain.Row, format string, args ...any) *Concern {
	c := Concern{Kind: kind, Record: row.Base(), Row: row}
	c.Description = fmt.Sprintf(format, args...)
	r.Concerns = append(r.Concerns, c)
	return &r.Concerns[len(r.Concerns)-1]
}

func (r *Report) accounts(health []domain.Health) {
	for _, h := range health {
		if len(h.Problems) > 0 {
			r.raise(AccountFailing, domain.Record{Account: h.Name, ID: h.Name, At: h.ReadAt}, "%s", h.Problems[0].Message)
		}
	}
}

func (r *Report) open(state State) {
	for _, a := range state.Actions {
		if a.Status == domain.Unknown {
			r.raise(UnknownOutcome, a, "%s %s may or may not have happened", a.Kind, a.Target)
		}
	}
	for _, l := range state.Loans {
		if l.Status == domain.Defaulted {
			r.raise(LoanDefaulted, l, "still owed, of %s lent", l.Amount.In(l.Unit)).Amount = l.Outstanding()
		}
	}
	for _, e := range state.Escrows {
		if e.Status == domain.Disputed {
			r.raise(EscrowHeld, e, "disputed: %s", cmp.Or(e.Description, e.ID))
		} else if !e.At.IsZero() && r.At.Sub(e.At) > heldFor {
			r.raise(EscrowHeld, e, "%s", cmp.Or(e.Description, "escrow "+e.ID))
		}
	}
}

// requests takes them newest first.
func (r *Report) requests(open []domain.Request) {
	first := map[likeness]string{}
	for _, a := range slices.Backward(open) {
		like, label := likenessOf(a), cmp.Or(a.Label(), "(no description)")
		if id, repeated := first[like]; repeated && like.label != "" {
			r.raise(Approval, a, "repeats %s: %s", id, label)
		} else {
			first[like] = a.ID
			r.raise(Approval, a, "%s", label)
		}
	}
}

// blocked raises one concern for each user, whichever limit stops them.
func (r *Report) blocked(wallets []domain.Wallet, blocks []domain.Gate) {
	raised := map[walletKey]bool{}
	for _, w := range wallets {
		if w.Status == domain.HardGate {
			raised[walletKey{w.Account, w.ID}] = true
			r.raise(UserBlocked, w, "at the period's limit of %s", w.Limit.In(w.Unit))
		}
	}
	for _, g := range blocks {
		if user := (walletKey{g.Account, g.Agent}); !raised[user] {
			raised[user] = true
			r.raise(UserBlocked, g, "a call was blocked at the limit of %s", g.Limit.In(g.Unit)).ID = g.Agent
		}
	}
}

func (r *Report) wallet(w domain.Wallet, burn Burn) {
	if w.Kind != domain.KindAvailable || w.Status != domain.Active {
		return
	}
	if burn.Runaway.Known() {
		r.raise(Runaway, w, "%s× its normal day, in 24h", burn.Times().Figure("")).Amount = burn.Runaway
	}
	switch pace := Rough(burn.PerDay).Figure(w.Unit); {
	case burn.EmptiedEarly(w):
		r.raise(RunningDry, w, "empty within hours of its first spend")
	case burn.Empties && w.Amount.Sign() <= 0:
		r.raise(RunningDry, w, "empty, after %s a day", pace)
	case burn.Empties && burn.Left < DryWithin:
		r.raise(RunningDry, w, "empty in %s at %s a day", Span(burn.Left), pace)
	}
	if left := w.Until.Sub(r.At); left > 0 && left < ExpiresWithin && w.Amount.Sign() > 0 {
		var expiring domain.Amount // unknown if the service does not list the grants
		for _, part := range w.Parts {
			if part.Until.After(r.At) && part.Until.Sub(r.At) < ExpiresWithin {
				expiring = Sum(expiring, part.Amount)
			}
		}
		r.raise(CreditsExpire, w, "next expiry in %s", Span(left)).Amount = expiring
	}
}

// EmptiedEarly reports whether a wallet ran out before it had a burn rate, as a new agent in a loop does.
func (b Burn) EmptiedEarly(w domain.Wallet) bool {
	return !b.PerDay.Known() && b.Window > 0 && w.Amount.Known() && w.Amount.Sign() <= 0
}

// Rough drops the fraction of a rate that is large enough to do without it.
func Rough(rate domain.Amount) domain.Amount {
	if rate.Above(domain.Whole(10)) {
		return rate.Div(domain.Whole(1), 0)
	}
	return rate
}
