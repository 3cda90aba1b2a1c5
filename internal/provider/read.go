package provider

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// Read is one read of one source, as a Topic sees it.
type Read struct {
	store.SourceState
	Store   *store.Store
	Account *Account
	// Thorough asks it to look as far back as the service allows.
	Thorough bool
	// AfterSeq is the Seq of the history's newest transaction when the read began. A known one that came later
	// may or may not be in what the service answers.
	AfterSeq int64
	// FoundNews is set once its Save has changed a row. A source that finds none is read less often.
	FoundNews bool
}

// Now returns the time by the store's clock.
func (r *Read) Now() time.Time { return r.Store.Now() }

// OrNow stands in for a time that the service left out.
func (r *Read) OrNow(t time.Time) time.Time {
	if t.IsZero() {
		return r.Now()
	}
	return t
}

// Record starts a row of the account.
func (r *Read) Record(id string) domain.Record {
	return domain.Record{Account: r.Account.Name, ID: store.Label(id), Unit: domain.Credits}
}

// Transaction starts a posted transaction of a wallet.
func (r *Read) Transaction(wallet, id string) domain.Transaction {
	transaction := domain.Transaction{Record: r.Record(id), Wallet: wallet}
	transaction.Status = domain.Posted
	return transaction
}

// Wallet starts the row of a wallet of credits, as read just now.
func (r *Read) Wallet(id string, balance domain.Amount) domain.Wallet {
	wallet := domain.Wallet{Record: r.Record(id)}
	wallet.Kind = domain.KindAvailable
	wallet.Status = domain.Active
	wallet.Amount = balance
	wallet.At = r.Now()
	return wallet
}

// Track takes the results of a table's Put, Add or ReplaceAll. It notes a change in FoundNews, and returns
// the error.
func (r *Read) Track(changed bool, err error) error {
	if changed {
		r.FoundNews = true
	}
	return err
}

// ReplaceAll returns a Save that puts a complete list in place of the account's earlier rows.
func ReplaceAll[T domain.Row](r *Read, table *store.Table[T], rows []T) Save {
	return func(ctx context.Context, tx *store.Tx) error {
		return r.Track(table.ReplaceAll(ctx, tx, r.Account.Name, rows))
	}
}

// LoadMemo returns what the last read of the source left for this one.
func LoadMemo[T any](r *Read) (memo T, err error) {
	if r.Memo != "" {
		err = json.Unmarshal([]byte(r.Memo), &memo)
	}
	return memo, err
}

// SaveMemo leaves a memo for the next read. It is committed together with the rows.
func SaveMemo[T any](r *Read, memo T) error {
	encoded, err := json.Marshal(memo)
	r.Memo = string(encoded)
	return err
}

// SaveAgent changes an agent's row, which it first creates if need be.
func (r *Read) SaveAgent(ctx context.Context, tx *store.Tx, id string, change func(*domain.Agent)) error {
	agent, err := store.Agents.Find(ctx, tx, r.Account.Name, id)
	if err != nil {
		return err
	}
	if agent.ID == "" {
		agent.Record = r.Record(id)
		agent.Agent = id
		agent.Kind = domain.Kind(r.Account.Service)
		agent.At = r.Now()
	}
	change(&agent)
	return r.Track(store.Agents.Put(ctx, tx, agent))
}

// SaveMissing is the Save of a PerAgent topic whose agent the service does not know. A name that was never
// real and is not in the config is dropped. Any other keeps its row and its history, marked as missing.
func (r *Read) SaveMissing(ctx context.Context, tx *store.Tx) error {
	account, agent := r.Account.Name, r.Subject
	wallet, err := store.Wallets.Find(ctx, tx, account, agent)
	if err != nil {
		return err
	}
	if wallet.ID == "" && !slices.Contains(r.Account.Watch, agent) {
		if err := store.Agents.Delete(ctx, tx, account, agent); err != nil {
			return err
		}
		return tx.Unfollow(ctx, r.Source)
	}
	err = store.Wallets.Update(ctx, tx, account, agent, func(w *domain.Wallet) {
		w.Status = domain.Missing
		w.Amount = domain.Amount{}
		w.At = r.Now()
	})
	if err != nil {
		return err
	}
	return r.SaveAgent(ctx, tx, agent, func(a *domain.Agent) {
		a.Status = domain.Missing
		a.Amount = domain.Amount{}
	})
}

// ShortIDs gives the rows of one list the ids that people type, and remembers which are taken.
type ShortIDs map[string]bool

// Pick returns the name, or the service's own id if the name is empty or taken.
func (taken ShortIDs) Pick(name, serviceID string) string {
	if name == "" || taken[name] {
		name = serviceID
	}
	taken[name] = true
	return name
}
