package desk

import (
	"context"
	"slices"
	"time"

	"bursar/internal/fleet"
	"bursar/internal/store"
)

// inferApprovals finds requests that AFG has paid out without our having heard: approved on its own
// site, or by us with the answer lost. AFG has no route that says so, but the agent's history shows a
// spend that nothing else explains.
func (d *Desk) inferApprovals(ctx context.Context) error {
	open, err := store.Approvals.List(ctx, d.Store, store.Query{Urgent: true, Reverse: true})
	if err != nil || len(open) == 0 {
		return err
	}
	for _, request := range open {
		paid, err := paidUnheard(ctx, d.Store, request)
		if err == nil && paid {
			err = d.Store.Write(ctx, func(tx *store.Tx) error { return inferApproval(ctx, tx, request) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func inferApproval(ctx context.Context, tx *store.Tx, request fleet.Approval) error {
	request, err := store.Approvals.Get(ctx, tx, request.Account, request.ID)
	if err != nil {
		return err
	}
	if paid, err := paidUnheard(ctx, tx, request); err != nil || !paid {
		return err
	}
	open, err := openOn(ctx, tx, request)
	if err != nil {
		return err
	}
	const grounds = "The answer was lost, but the agent's history shows a matching spend. "
	request.Status, request.Inferred, request.DecidedAt = fleet.Approved, true, tx.Now()
	if err := store.Approvals.Save(ctx, tx, request); err != nil {
		return err
	}
	for _, action := range open {
		if action.Status != fleet.Unknown {
			continue
		}
		outcome := fleet.Failed // a rejection, of a request that was paid all the same
		if action.Inferred = true; action.Kind == Approve {
			outcome = fleet.Done
		}
		if err := conclude(ctx, tx, &action, outcome, grounds+action.Detail); err != nil {
			return err
		}
	}
	return nil
}

func openOn(ctx context.Context, r store.Reader, request fleet.Approval) ([]fleet.Action, error) {
	return store.Journal.List(ctx, r, store.Query{Account: request.Account, Match: store.Match{store.Subject: requestNoun + "/" + request.ID}, Urgent: true})
}

// paidUnheard reports whether the history holds a spend that only this request can explain. Wherever
// two explanations are possible, it says no: a wrong yes would tell an agent that it has been paid.
func paidUnheard(ctx context.Context, r store.Reader, request fleet.Approval) (bool, error) {
	if !request.Open() || !request.Verified || request.Status == fleet.Lost {
		return false, nil
	}
	since := request.At.Truncate(time.Second) // AFG's times may have no fraction
	entries, err := store.Entries.List(ctx, r, store.Query{
		Account: request.Account, Match: store.Match{store.Wallet: request.Agent, store.Amount: request.Amount.Neg().String()}, Since: since,
	})
	entries = slices.DeleteFunc(entries, func(e fleet.Entry) bool {
		return e.Seq <= request.AfterSeq || e.Kind != fleet.Spend || !describes(e.Description, request.Description, request.Item)
	})
	if err != nil || len(entries) == 0 {
		return false, err
	}
	others, err := otherExplanations(ctx, r, request, since.Add(-sendLimit))
	return len(entries) > others, err
}

// describes reports whether a transaction's text could have come from a spend with these words.
func describes(text, description, item string) bool {
	if description == "" && item == "" {
		return true
	}
	return text != "" && (text == description || text == item)
}

// otherExplanations counts the agent's other spends of that amount that were, or may have been, paid since.
func otherExplanations(ctx context.Context, r store.Reader, request fleet.Approval, since time.Time) (count int, err error) {
	alike := store.Query{Account: request.Account, Match: store.Match{store.Agent: request.Agent, store.Amount: request.Amount.String()}}
	twin := func(description, item string) bool {
		return request.Label() == "" || describes(request.Description, description, item) || describes(request.Item, description, item)
	}
	requests, err := store.Approvals.List(ctx, r, alike)
	if err != nil {
		return 0, err
	}
	for _, other := range requests {
		if other.ID == request.ID || other.Status == fleet.Rejected || !twin(other.Description, other.Item) {
			continue
		}
		// A twin that is merely pending is no rival to a request that we know we sent for.
		rival := other.Open() && (other.Status != fleet.Pending || request.Status == fleet.Pending) || other.DecidedAt.After(since)
		if !rival && other.Open() {
			open, err := openOn(ctx, r, other)
			if err != nil {
				return 0, err
			}
			rival = slices.ContainsFunc(open, func(a fleet.Action) bool { return a.Status == fleet.Sending })
		}
		if rival {
			count++
		}
	}
	own, err := openOn(ctx, r, request)
	if err != nil {
		return 0, err
	}
	if slices.ContainsFunc(own, func(a fleet.Action) bool { return a.Status == fleet.Sending }) {
		return maxCount, nil // the answer is on its way
	}
	alike.Since = since
	attempts, err := store.Attempts.List(ctx, r, alike)
	for _, attempt := range attempts {
		if !attempt.Asks && attempt.Status != fleet.Failed && twin(attempt.Description, attempt.Item) {
			count++
		}
	}
	return count, err
}

const maxCount = 1 << 30
