package agentrun

import (
	"context"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// Spending is what went through one run's relay. Another run of the same agent has no part in it.
type Spending struct {
	total    tally
	byModel  map[string]*tally
	credits  map[string]*tally // by account
	inDoubt  int               // purchases whose outcome is unknown
	declined int               // model calls that cost nothing, since the provider refused them or was not reached
}

// tally adds up calls or purchases.
type tally struct {
	count     int
	amount    domain.Amount
	estimated int
	unpriced  int
}

func (t *tally) add(amount domain.Amount, priced domain.Priced) {
	t.count++
	t.amount = t.amount.Or(domain.Zero).Add(amount.Abs().Or(domain.Zero))
	switch {
	case !amount.Known():
		t.unpriced++
	case priced == domain.Estimated:
		t.estimated++
	}
}

func tallyOf(tallies map[string]*tally, name string) *tally {
	if tallies[name] == nil {
		tallies[name] = &tally{}
	}
	return tallies[name]
}

// ReadSpending adds up the attempts that this process has made since a time.
func ReadSpending(ctx context.Context, s *store.Store, since time.Time) (*Spending, error) {
	holder, err := s.Holder(ctx)
	if err != nil {
		return nil, err
	}
	spending := &Spending{byModel: map[string]*tally{}, credits: map[string]*tally{}}
	own := store.Query{Since: since, Match: store.Match{"holder": holder}}
	for attempt, err := range store.Attempts.Stream(ctx, s, own) {
		if err == nil {
			err = spending.add(ctx, s, attempt)
		}
		if err != nil {
			return nil, err
		}
	}
	return spending, nil
}

func (s *Spending) add(ctx context.Context, r store.Reader, attempt domain.Attempt) error {
	switch {
	case attempt.Kind == domain.KindModelCall:
		return s.addModelCall(ctx, r, attempt)
	case attempt.Kind == domain.KindTransfer:
	case attempt.Status == domain.Spent:
		tallyOf(s.credits, attempt.Account).add(attempt.Amount, "")
	case attempt.Status == domain.Unknown:
		s.inDoubt++
	case attempt.Status == domain.Asked:
		return s.addIfApproved(ctx, r, attempt)
	}
	return nil
}

func (s *Spending) addModelCall(ctx context.Context, r store.Reader, attempt domain.Attempt) error {
	if attempt.Status == domain.Failed {
		s.declined++
		return nil
	}
	row, err := store.Transactions.Find(ctx, r, attempt.Account, attempt.ServiceID)
	if err != nil {
		return err
	}
	if row.ID == "" { // the store failed when the call ended, and the next process will book this
		row.Item = attempt.Item
		row.Amount = attempt.Amount
		row.Priced = domain.Estimated
	}
	s.total.add(row.Amount, row.Priced)
	tallyOf(s.byModel, row.Item).add(row.Amount, row.Priced)
	return nil
}

// addIfApproved counts a spend that the service kept as a request. That has the time and amount of its attempt.
func (s *Spending) addIfApproved(ctx context.Context, r store.Reader, attempt domain.Attempt) error {
	requests, err := store.Requests.List(ctx, r, store.Query{
		Account:  attempt.Account,
		Agent:    attempt.Agent,
		Statuses: []domain.Status{domain.Approved},
		Since:    attempt.At,
		Until:    attempt.At.Add(time.Millisecond),
	})
	for _, request := range requests {
		if request.At.Equal(attempt.At) && request.Amount.Equal(attempt.Amount) {
			tallyOf(s.credits, attempt.Account).add(attempt.Amount, "")
			break
		}
	}
	return err
}
