package poll

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// topic is one kind of read. Adding a service is a file of these and a line in topics.
type topic struct {
	name domain.Topic
	per  scope
	// slower is how many times less often than the refresh setting it is read.
	slower time.Duration
	least  time.Duration // between reads, where the service's limits ask for it
	last   bool          // a refresh reads it after the others, whose rows it goes by
	// read fetches, and returns how to save what it got. It may return both that and an error, when
	// part of the topic could be read.
	read func(ctx context.Context, r *read) (save, error)
}

// scope says how many sources of a topic an account has.
type scope int

const (
	perAccount scope = iota
	perWatched       // one for each name in the watch list, and those added later
	perAdded         // only those added later
)

type save func(ctx context.Context, tx *store.Tx) error

// slowest is the greatest slower of any topic.
const slowest = 60

var topics = map[domain.Service][]topic{
	domain.AFG: {
		{name: domain.TopicSession, slower: 2, last: true, read: readSession},
		{name: domain.TopicAgent, per: perWatched, slower: 1, read: readAgent},
		{name: domain.TopicCredit, per: perWatched, slower: 6, read: readCredit},
	},
	domain.Agentsor: {
		// Five or six requests a read, of the 80 a minute that the client allows itself.
		{name: domain.TopicMarket, slower: 1, least: 5 * time.Second, read: readMarket},
		{name: domain.TopicOffers, slower: slowest, least: 5 * time.Second, read: readOffers},
	},
	domain.AgentPMT: {
		{name: domain.TopicCredits, slower: 1, read: readCredits},
		{name: domain.TopicTools, slower: slowest, read: readTools},
		{name: domain.TopicRun, per: perAdded, slower: 1, read: readRun},
	},
	domain.Paygent: {
		{name: domain.TopicPlans, slower: 6, read: readPlans},
		{name: domain.TopicTenants, slower: slowest, read: readTenants},
		{name: domain.TopicUser, per: perWatched, slower: 1, read: readUser},
	},
	domain.Agentlyleads: {
		{name: domain.TopicCatalog, slower: 12, read: readProducts},
	},
}

// read is one read of one source.
type read struct {
	store.SourceState
	*store.Store
	account  *connect.Account
	thorough bool // look as far back as the service allows
	active   bool // set by a save that found something new
}

// record starts a row of the account.
func (r *read) record(id string) domain.Record {
	return domain.Record{Account: r.account.Name, ID: store.Label(id), Unit: domain.Credits}
}

// orNow stands in for a time that the service left out.
func (r *read) orNow(t time.Time) time.Time {
	if t.IsZero() {
		return r.Now()
	}
	return t
}

// note passes on a write's error, and remembers whether it changed anything.
func (r *read) note(changed bool, err error) error {
	r.active = r.active || changed
	return err
}

// mirror saves a whole list, in place of the account's earlier rows.
func mirror[T domain.Row](r *read, table *store.Table[T], rows []T) save {
	return func(ctx context.Context, tx *store.Tx) error {
		return r.note(table.ReplaceAll(ctx, tx, r.account.Name, rows))
	}
}

// recall returns what the last read of the source left for this one.
func recall[T any](r *read) (memo T, err error) {
	if r.Memo != "" {
		err = json.Unmarshal([]byte(r.Memo), &memo)
	}
	return memo, err
}

// remember leaves a memo for the next read. It is committed together with the rows.
func remember[T any](r *read, memo T) error {
	encoded, err := json.Marshal(memo)
	r.Memo = string(encoded)
	return err
}

// saveAgent changes the agent's row, which it first creates if need be.
func (r *read) saveAgent(ctx context.Context, tx *store.Tx, id string, change func(*domain.Agent)) error {
	agent, err := store.Agents.Find(ctx, tx, r.account.Name, id)
	if err != nil {
		return err
	}
	if agent.ID == "" {
		agent.Record = r.record(id)
		agent.Agent, agent.Kind, agent.At = id, domain.Kind(string(r.account.Service)), r.Now()
	}
	change(&agent)
	return r.note(store.Agents.Put(ctx, tx, agent))
}

// missing saves that the service does not know a watched agent or user. A name that was never real and
// is not in the config is dropped; otherwise the row stays, marked, and so does its history.
func (r *read) missing(ctx context.Context, tx *store.Tx) error {
	name := r.account.Name
	wallet, err := store.Wallets.Find(ctx, tx, name, r.Subject)
	if err != nil {
		return err
	}
	if wallet.ID == "" && !r.watched() {
		if err := store.Agents.Delete(ctx, tx, name, r.Subject); err != nil {
			return err
		}
		return tx.Unfollow(ctx, r.Source)
	}
	err = store.Wallets.Update(ctx, tx, name, r.Subject, func(w *domain.Wallet) {
		w.Status, w.Amount, w.At = domain.Missing, domain.Amount{}, r.Now()
	})
	if err != nil {
		return err
	}
	return r.saveAgent(ctx, tx, r.Subject, func(a *domain.Agent) { a.Status, a.Amount = domain.Missing, domain.Amount{} })
}

func (r *read) watched() bool { return slices.Contains(r.account.Watch, r.Subject) }
