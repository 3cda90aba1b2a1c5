package approvals

import (
	"bursar/internal/domain"
	"bursar/internal/store"
	"context"
	"slices"
	"time"
)

// rival is a request or a direct spend that was, or may have been, paid.
type rival struct {
	requestID   string // "" for a direct spend
	description string
	item        string
	paidAt      time.Time // roughly; zero if that could be at any time
}

// contests reports whether the rival could be behind a spend that looks like the request's. There is no
// telling what text a service gives a spend that came with none, so one without text contests everything.
func (v rival) contests(request domain.Request) bool {
	if v.requestID == request.ID {
		return false
	}
	if !v.paidAt.IsZero() && v.paidAt.Before(request.At.Add(-LookBack)) {
		return false
	}
	if request.Label() == "" || v.description == "" && v.item == "" {
		return true
	}
	shares := func(text string) bool { return text != "" && (text == v.description || text == v.item) }
	return shares(request.Description) || shares(request.Item)
}

// rivalsSince returns a group's rivals from a time on, and whether those are all of them.
func rivalsSince(
	ctx context.Context,
	r store.Reader,
	group spendGroup,
	since time.Time,
) (rivals []rival, complete bool, err error) {
	requests, complete, err := rivalRequests(ctx, r, group, since)
	if err != nil {
		return nil, false, err
	}
	for _, request := range requests {
		v := rival{requestID: request.ID}
		if request.Verified {
			v.description = request.Description
			v.item = request.Item
		}
		if request.Status == domain.Approved {
			v.paidAt = request.DecidedAt
		}
		rivals = append(rivals, v)
	}

	relayed := group.query()
	relayed.Statuses = []domain.Status{domain.Sending, domain.Spent, domain.Unknown}
	relayed.Since = since
	attempts, err := store.Attempts.First(ctx, r, relayed, mostAlike)
	for _, attempt := range attempts {
		if attempt.Asks && attempt.Status == domain.Unknown {
			continue // it is a lost request, and counted above
		}
		rivals = append(rivals, rival{description: attempt.Description, item: attempt.Item, paidAt: attempt.At})
	}
	return rivals, complete && len(attempts) < mostAlike, err
}

// rivalRequests returns the requests that are undecided, were approved since a time, or were added by id.
func rivalRequests(
	ctx context.Context,
	r store.Reader,
	group spendGroup,
	since time.Time,
) (requests []domain.Request, complete bool, err error) {
	query := group.query()
	// A closed request may only have been dismissed, and then it is still open at the service.
	query.Statuses = []domain.Status{domain.Pending, domain.Unknown, domain.Lost, domain.Closed}
	undecided, err := store.Requests.First(ctx, r, query, mostAlike)
	if err != nil {
		return nil, false, err
	}

	query.Statuses = []domain.Status{domain.Approved}
	query.Sort = "decided_at"
	query.Reverse = true
	approved, err := store.Requests.First(ctx, r, query, mostAlike)
	if err != nil {
		return nil, false, err
	}
	approved = slices.DeleteFunc(approved, func(request domain.Request) bool { return request.DecidedAt.Before(since) })

	added, err := addedRequests(ctx, r, group)
	return slices.Concat(undecided, approved, added), max(len(undecided), len(approved)) < mostAlike, err
}

// addedRequests returns the agent's requests that were added by id with another amount than the group's. That
// amount is only someone's word, so they could be behind any spend.
func addedRequests(ctx context.Context, r store.Reader, group spendGroup) ([]domain.Request, error) {
	entries, err := store.Journal.List(ctx, r, store.Query{
		Account: group.account,
		Match:   store.Match{store.Agent: group.agent, store.Kind: string(AddVerb.Name)},
	})
	if err != nil {
		return nil, err
	}
	var added []domain.Request
	for _, entry := range entries {
		request, err := store.Requests.Find(ctx, r, group.account, entry.Target)
		if err != nil {
			return nil, err
		}
		if !request.Verified && request.Status != domain.Rejected && groupOf(request.Record) != group {
			added = append(added, request)
		}
	}
	return added, nil
}
