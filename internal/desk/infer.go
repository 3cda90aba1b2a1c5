package desk

import (
	"cmp"
	"context"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// AFG has no route that tells how a request ended. One that was approved on its own site, or by us with
// the answer lost, shows only as a spend in the agent's history. A wrong guess would tell the agent that
// it has been paid, so a request counts as approved only if the history holds more spends like it than
// everything else that we know of could have caused.

const (
	// lookBack is how long before a request a rival may have begun and still be dated after it: a send,
	// a delay on the way, and a service whose clock is a minute ahead.
	lookBack = sendLimit + patience + time.Minute
	// mostAlike bounds the rows read about one lead. With more than that, nothing is inferred.
	mostAlike = 500

	decidedAt store.Field = "decided_at"
)

// lead is where to look: an agent's spends of one amount.
type lead struct{ account, agent, amount string }

func leadOf(r domain.Record) lead { return lead{r.Account, r.Agent, r.Amount.Abs().String()} }

func (l lead) query() store.Query {
	return store.Query{Account: l.account, Match: store.Match{store.Agent: l.agent, store.Amount: l.amount}}
}

// leadsAfter returns the leads in the history since an entry, and the newest entry. With since fromStart
// or too far back, it returns openLeads instead.
func (d *Desk) leadsAfter(ctx context.Context, since int64) (leads map[lead]bool, newest int64, err error) {
	leads = map[lead]bool{}
	if newest, err = store.Transactions.LastSeq(ctx, d.Store); err != nil || newest == since {
		return leads, newest, err
	}
	if since == fromStart || newest < since || newest-since > mostAlike {
		leads, err = d.openLeads(ctx)
		return leads, newest, err
	}
	var news store.Query
	for seq := since + 1; seq <= newest; seq++ {
		news.Seqs = append(news.Seqs, seq)
	}
	entries, err := store.Transactions.List(ctx, d.Store, news)
	for _, entry := range entries {
		if entry.Kind == domain.KindSpend {
			leads[leadOf(entry.Record)] = true
		}
	}
	return leads, newest, err
}

// openLeads returns the open requests' leads that show among their agents' latest transactions. It reads
// once for each agent, however many requests that has.
func (d *Desk) openLeads(ctx context.Context) (map[lead]bool, error) {
	open, err := store.Requests.List(ctx, d.Store, store.Query{Open: true, Reverse: true})
	leads, moved, read := map[lead]bool{}, map[lead]bool{}, map[[2]string]bool{}
	for i := 0; i < len(open) && err == nil; i++ {
		l := leadOf(open[i].Record)
		if wallet := [2]string{l.account, l.agent}; !read[wallet] {
			read[wallet] = true
			var entries []domain.Transaction
			entries, err = store.Transactions.First(ctx, d.Store, store.Query{Account: l.account, Match: store.Match{store.Wallet: l.agent}, Since: askedAt(open[i])}, mostAlike)
			for _, entry := range entries {
				moved[leadOf(entry.Record)] = true
			}
		}
		if moved[l] {
			leads[l] = true
		}
	}
	return leads, err
}

// infer marks the lead's requests that have been paid. Like revise, it writes only if there are any.
func (d *Desk) infer(ctx context.Context, l lead) error {
	if paid, err := paidUnheard(ctx, d.Store, l); err != nil || len(paid) == 0 {
		return err
	}
	return d.Store.Write(ctx, func(tx *store.Tx) error {
		paid, err := paidUnheard(ctx, tx, l)
		for i := 0; i < len(paid) && err == nil; i++ {
			paid[i].Status, paid[i].Inferred = domain.Approved, true
			err = EndRequest(ctx, tx, paid[i])
		}
		return err
	})
}

// paidUnheard returns the lead's open requests without which the history cannot be explained.
func paidUnheard(ctx context.Context, r store.Reader, l lead) (paid []domain.Request, err error) {
	q := l.query()
	q.Open, q.Reverse = true, true
	open, err := store.Requests.List(ctx, r, q)
	open = slices.DeleteFunc(open, func(a domain.Request) bool { return !a.Verified || a.Status == domain.Lost })
	if err != nil || len(open) == 0 {
		return nil, err
	}
	oldest := open[0]
	spends, err := store.Transactions.First(ctx, r, store.Query{
		Account: l.account, Since: askedAt(oldest),
		Match: store.Match{store.Wallet: l.agent, store.Amount: oldest.Amount.Neg().String()},
	}, mostAlike)
	if err != nil || len(spends) == 0 {
		return nil, err
	}
	rivals, all, err := rivalsSince(ctx, r, l, oldest.At.Add(-lookBack))
	if err != nil || !all {
		return nil, err
	}
	for _, request := range open {
		if count(spends, request, couldPay) <= count(rivals, request, rival.contests) {
			continue
		}
		actions, err := openOn(ctx, r, request)
		if err != nil {
			return nil, err
		}
		// An answer that is on its way is better evidence.
		if !slices.ContainsFunc(actions, func(a domain.JournalEntry) bool { return a.Status == domain.Sending }) {
			paid = append(paid, request)
		}
	}
	return paid, nil
}

func count[T any](rows []T, request domain.Request, bearsOn func(T, domain.Request) bool) (n int) {
	for _, row := range rows {
		if bearsOn(row, request) {
			n++
		}
	}
	return n
}

// askedAt allows for AFG's times having no fraction.
func askedAt(request domain.Request) time.Time { return request.At.Truncate(time.Second) }

func couldPay(spend domain.Transaction, request domain.Request) bool {
	return spend.Kind == domain.KindSpend && spend.Seq > request.AfterSeq && !spend.At.Before(askedAt(request)) &&
		(spend.Description == request.Label() || spend.Description == cmp.Or(request.Description, request.Item))
}

// rival is a request or a direct spend that was, or may have been, paid.
type rival struct {
	request           string // its id, if it is one
	description, item string
	at                time.Time // about when it was paid; zero if that could be at any time
}

// contests reports whether the rival could be behind a spend that looks like the request's. There is no
// telling what text AFG gives a spend that came with none.
func (v rival) contests(request domain.Request) bool {
	if v.request == request.ID || !v.at.IsZero() && v.at.Before(request.At.Add(-lookBack)) {
		return false
	}
	shares := func(text string) bool { return text != "" && (text == v.description || text == v.item) }
	return request.Label() == "" || v.description == "" && v.item == "" || shares(request.Description) || shares(request.Item)
}

// rivalsSince returns the lead's rivals, and whether those are all of them.
func rivalsSince(ctx context.Context, r store.Reader, l lead, since time.Time) (rivals []rival, all bool, err error) {
	undecided, approved, relayed := l.query(), l.query(), l.query()
	undecided.Statuses = []domain.Status{domain.Pending, domain.Unknown, domain.Lost, domain.Closed} // a dismissed one is still open at AFG
	approved.Statuses, approved.Sort, approved.Reverse = []domain.Status{domain.Approved}, decidedAt, true
	relayed.Statuses, relayed.Since = []domain.Status{domain.Sending, domain.Spent, domain.Unknown}, since

	requests, err1 := store.Requests.First(ctx, r, undecided, mostAlike)
	paid, err2 := store.Requests.First(ctx, r, approved, mostAlike)
	attempts, err3 := store.Attempts.First(ctx, r, relayed, mostAlike)
	added, err4 := addedRequests(ctx, r, l)
	paid = slices.DeleteFunc(paid, func(a domain.Request) bool { return a.DecidedAt.Before(since) })
	all = max(len(requests), len(paid), len(attempts)) < mostAlike

	for _, other := range slices.Concat(requests, paid, added) {
		v := rival{request: other.ID}
		if other.Verified {
			v.description, v.item = other.Description, other.Item
		}
		if other.Status == domain.Approved {
			v.at = other.DecidedAt
		}
		rivals = append(rivals, v)
	}
	for _, attempt := range attempts {
		if !attempt.Asks || attempt.Status != domain.Unknown { // that one is a lost request, counted above
			rivals = append(rivals, rival{description: attempt.Description, item: attempt.Item, at: attempt.At})
		}
	}
	return rivals, all, cmp.Or(err1, err2, err3, err4)
}

// addedRequests returns the agent's requests that were added by id with another amount. That amount is
// only someone's word, so they could be behind any spend.
func addedRequests(ctx context.Context, r store.Reader, l lead) (added []domain.Request, err error) {
	adds, err := store.Journal.List(ctx, r, store.Query{Account: l.account, Match: store.Match{store.Agent: l.agent, store.Kind: Add}})
	for i := 0; i < len(adds) && err == nil; i++ {
		var request domain.Request
		request, err = store.Requests.Find(ctx, r, l.account, adds[i].Target)
		if !request.Verified && request.Status != domain.Rejected && leadOf(request.Record) != l {
			added = append(added, request)
		}
	}
	return added, err
}
