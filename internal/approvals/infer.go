package approvals

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// Some services never tell how a request ended. One that was approved on their own site, or by Bursar with
// the answer lost, shows only as a spend in the agent's history. A wrong guess would tell the agent that it
// has been paid. So a request counts as approved only if the history holds more spends like it than its
// rivals could have caused. A rival is any other request or relayed spend, of the same agent and amount, that
// may have been paid in the same time.
//
// Say scout has two open requests, 12 and 13, each for 50 credits and a "GPU hour":
//
//	like spends in the history   rivals of 12   so 12 is
//	1                            1 (13)         still open: the spend may be that of 13
//	2                            1 (13)         approved, and by the same count 13 is too
//	2                            2 (13, and a   still open
//	                             direct spend)

const (
	// LookBack is how long before a request a rival may have begun and still be dated after it: a send, a
	// delay on the way, and a service whose clock is a minute ahead.
	LookBack = actions.SendLimit + actions.LongestDelay + time.Minute
	// mostAlike bounds the rows read about one group. With more than that, nothing is inferred.
	mostAlike = 500

	// FromStart is the position of an inference that has seen none of the history.
	FromStart int64 = -1
)

// spendGroup is an agent's requests and spends of one amount. Only those can be taken for each other.
type spendGroup struct {
	account string
	agent   string
	amount  string
}

func groupOf(r domain.Record) spendGroup {
	return spendGroup{account: r.Account, agent: r.Agent, amount: r.Amount.Abs().String()}
}

func (g spendGroup) query() store.Query {
	return store.Query{Account: g.account, Match: store.Match{store.Agent: g.agent, store.Amount: g.amount}}
}

// InferApproved marks as approved the open requests without which the history cannot be explained. It looks
// only where the history has grown since the transaction whose Seq is seen, or with FromStart at every open
// request. It returns the Seq to pass next time.
func (q *Queue) InferApproved(ctx context.Context, seen int64) (newest int64, err error) {
	newest, err = store.Transactions.LastSeq(ctx, q.store)
	if err != nil {
		return 0, err
	}
	groups, err := q.groupsWithNews(ctx, seen, newest)
	if err != nil {
		return 0, err
	}
	inDoubt, err := store.Journal.List(ctx, q.store, store.Query{Open: true, Statuses: []domain.Status{domain.Unknown}})
	if err != nil {
		return 0, err
	}
	for _, entry := range inDoubt {
		if strings.HasPrefix(entry.Subject, domain.NounRequest.Subject("")) {
			groups[groupOf(entry.Record)] = true
		}
	}
	for group := range groups {
		if err := q.inferIn(ctx, group); err != nil {
			return 0, err
		}
	}
	return newest, nil
}

// groupsWithNews returns the groups of the spends that were booked after seen.
func (q *Queue) groupsWithNews(ctx context.Context, seen, newest int64) (map[spendGroup]bool, error) {
	groups := map[spendGroup]bool{}
	if newest == seen {
		return groups, nil
	}
	open, err := store.Requests.Count(ctx, q.store, store.Query{Open: true}, 1)
	if err != nil || open == 0 {
		return groups, err
	}
	if seen == FromStart || newest < seen || newest-seen > mostAlike {
		return q.groupsOfOpenRequests(ctx)
	}
	var news store.Query
	for seq := seen + 1; seq <= newest; seq++ {
		news.Seqs = append(news.Seqs, seq)
	}
	transactions, err := store.Transactions.List(ctx, q.store, news)
	for _, transaction := range transactions {
		if transaction.Kind == domain.KindSpend && !transaction.Known { // a known one brings its own rival
			groups[groupOf(transaction.Record)] = true
		}
	}
	return groups, err
}

// groupsOfOpenRequests returns the groups of those open requests whose amount shows among their agent's latest
// transactions. It reads the history once for each agent, however many requests that has.
func (q *Queue) groupsOfOpenRequests(ctx context.Context) (map[spendGroup]bool, error) {
	oldestFirst, err := store.Requests.List(ctx, q.store, store.Query{Open: true, Reverse: true})
	if err != nil {
		return nil, err
	}
	type wallet struct{ account, agent string }
	read := map[wallet]bool{}
	inHistory := map[spendGroup]bool{}
	groups := map[spendGroup]bool{}
	for _, request := range oldestFirst {
		if own := (wallet{request.Account, request.Agent}); !read[own] {
			read[own] = true
			transactions, err := store.Transactions.First(ctx, q.store, store.Query{
				Account: request.Account,
				Match:   store.Match{store.Wallet: request.Agent},
				Since:   askedAt(request),
			}, mostAlike)
			if err != nil {
				return nil, err
			}
			for _, transaction := range transactions {
				inHistory[groupOf(transaction.Record)] = true
			}
		}
		if group := groupOf(request.Record); inHistory[group] {
			groups[group] = true
		}
	}
	return groups, nil
}

// inferIn marks a group's requests that have been paid. It looks once outside a write, since most of the time
// there are none.
func (q *Queue) inferIn(ctx context.Context, group spendGroup) error {
	paid, err := q.paidRequests(ctx, q.store, group)
	if err != nil || len(paid) == 0 {
		return err
	}
	return q.store.Write(ctx, func(tx *store.Tx) error {
		paid, err := q.paidRequests(ctx, tx, group)
		if err != nil {
			return err
		}
		for _, request := range paid {
			request.Status = domain.Approved
			request.Inferred = true
			if err := q.RecordDecision(ctx, tx, request); err != nil {
				return err
			}
			if err := attributePayment(ctx, tx, request); err != nil {
				return err
			}
		}
		return nil
	})
}

// attributePayment gives the history row that a request was inferred from the request's details.
func attributePayment(ctx context.Context, tx *store.Tx, request domain.Request) error {
	decided, err := store.Requests.Get(ctx, tx, request.Account, request.ID) // with its approver, if that is known
	if err != nil {
		return err
	}
	spends, err := store.Transactions.First(ctx, tx, store.Query{
		Account: request.Account,
		Match:   store.Match{store.Wallet: request.Agent, store.Amount: request.Amount.Neg().String()},
		Since:   askedAt(request),
		Reverse: true,
	}, mostAlike)
	at := slices.IndexFunc(spends, func(spend domain.Transaction) bool {
		return !spend.Known && couldPay(spend, request)
	})
	if err != nil || at < 0 {
		return err
	}
	return tx.Attribute(ctx, spends[at], decided.Payment(decided.DecidedBy, spends[at].At))
}

// paidRequests returns the group's open requests that have more like spends than rivals.
func (q *Queue) paidRequests(ctx context.Context, r store.Reader, group spendGroup) ([]domain.Request, error) {
	open, err := q.inferable(ctx, r, group)
	if err != nil || len(open) == 0 {
		return nil, err
	}
	oldest := open[0]
	spends, err := store.Transactions.First(ctx, r, store.Query{
		Account: group.account,
		Match:   store.Match{store.Wallet: group.agent, store.Amount: oldest.Amount.Neg().String()},
		Since:   askedAt(oldest),
	}, mostAlike)
	if err != nil || len(spends) == 0 {
		return nil, err
	}
	rivals, complete, err := rivalsSince(ctx, r, group, oldest.At.Add(-LookBack))
	if err != nil || !complete {
		return nil, err
	}

	var paid []domain.Request
	for _, request := range open {
		if countFor(request, spends, couldPay) <= countFor(request, rivals, rival.contests) {
			continue
		}
		entries, err := openEntries(ctx, r, request)
		if err != nil {
			return nil, err
		}
		// An answer that is on its way is better evidence.
		if !slices.ContainsFunc(entries, func(e domain.JournalEntry) bool { return e.Status == domain.Sending }) {
			paid = append(paid, request)
		}
	}
	return paid, nil
}

// inferable returns, oldest first, the group's open requests whose approval may be inferred.
func (q *Queue) inferable(ctx context.Context, r store.Reader, group spendGroup) ([]domain.Request, error) {
	query := group.query()
	query.Open = true
	query.Reverse = true
	open, err := store.Requests.List(ctx, r, query)
	service := q.executor.Accounts.Named(group.account).Provider
	return slices.DeleteFunc(open, func(request domain.Request) bool {
		kind, _ := service.RequestKind(request.Kind)
		return !kind.InferFromHistory || !request.Verified || request.Status == domain.Lost
	}), err
}

func countFor[T any](request domain.Request, rows []T, bearsOn func(T, domain.Request) bool) int {
	count := 0
	for _, row := range rows {
		if bearsOn(row, request) {
			count++
		}
	}
	return count
}

// askedAt allows for a service whose times have no fraction of a second.
func askedAt(request domain.Request) time.Time { return request.At.Truncate(time.Second) }

// couldPay reports whether a transaction could be the payment of a request of its amount.
func couldPay(spend domain.Transaction, request domain.Request) bool {
	if spend.Kind != domain.KindSpend || spend.Seq <= request.AfterSeq || spend.At.Before(askedAt(request)) {
		return false
	}
	return spend.Description == request.Label() || spend.Description == cmp.Or(request.Description, request.Item)
}
