package agentpmt

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	api "bursar/clients/agentpmt"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// sharing is an account's place among the accounts of one AgentPMT user.
//
// A token is an agent group's, but the credits are the user's, so all of a user's accounts read the same balance and
// history. The first to be read is the keeper: it has the wallet, the grants and the listed history. The others are
// sharers. A sharer has only the purchases that Bursar knows were made through it, which its caps need.
type sharing struct {
	User    string   `json:"user,omitempty"`
	Keeper  string   `json:"keeper,omitempty"`  // set on a sharer
	Sharers []string `json:"sharers,omitempty"` // set on a keeper
}

// userOf returns whose history it is, or "" if no row says.
func userOf(history api.History) string {
	for _, transaction := range history.Transactions {
		if transaction.UserID != "" {
			return string(transaction.UserID)
		}
	}
	for _, grant := range history.Grants {
		if grant.UserID != "" {
			return string(grant.UserID)
		}
	}
	return ""
}

func creditsSource(account string) domain.Source {
	return domain.Source{Account: account, Topic: TopicCredits}
}

// share brings the account's place up to date, and reports whether it has changed.
func (m *creditsMemo) share(ctx context.Context, tx *store.Tx, r *provider.Read, user string) (bool, error) {
	before := m.sharing
	place, err := findPlace(ctx, tx, r, cmp.Or(user, m.User))
	if err != nil {
		return false, err
	}
	m.sharing = place
	switch {
	case place.Keeper == before.Keeper && slices.Equal(place.Sharers, before.Sharers):
		return place.User != before.User, nil
	case place.Keeper != "":
		return true, dropCopies(ctx, tx, r.Account.Name, place.Keeper)
	}
	return true, m.recount(ctx, tx, r.Account.Name)
}

// findPlace looks at what the other accounts' last reads found. Built-in accounts share nothing.
func findPlace(ctx context.Context, tx *store.Tx, r *provider.Read, user string) (sharing, error) {
	place := sharing{User: user}
	if user == "" || r.Account.Builtin {
		return place, nil
	}
	for _, account := range r.Store.Accounts() {
		if account.Name == r.Account.Name || account.Service != r.Account.Service || account.Builtin {
			continue
		}
		other, err := storedPlace(ctx, tx, account.Name)
		switch {
		case err != nil:
			return place, err
		case other.User != user:
		case other.Keeper == "":
			return sharing{User: user, Keeper: account.Name}, nil
		default:
			place.Sharers = append(place.Sharers, account.Name)
		}
	}
	return place, nil
}

func storedPlace(ctx context.Context, tx *store.Tx, account string) (place sharing, err error) {
	states, err := tx.Sources(ctx, account)
	for _, state := range states {
		if state.Topic == TopicCredits && state.Memo != "" {
			err = json.Unmarshal([]byte(state.Memo), &place)
		}
	}
	return place, err
}

// leaveToKeeper ends a sharer's read. If the history has grown, the keeper has something to book.
func (m *creditsMemo) leaveToKeeper(ctx context.Context, tx *store.Tx, r *provider.Read, newest string) error {
	if newest != m.Newest {
		if err := tx.RequestPoll(ctx, creditsSource(m.Keeper)); err != nil {
			return err
		}
	}
	m.Newest = newest
	return provider.SaveMemo(r, m)
}

// needsStatement is Ledger.NeedsStatement for a keeper and its sharers.
func (m *creditsMemo) needsStatement(ctx context.Context, tx *store.Tx, keeper string) (bool, error) {
	for _, account := range append([]string{keeper}, m.Sharers...) {
		needed, err := m.Ledger.NeedsStatement(ctx, tx, account, domain.GroupWallet)
		if err != nil || needed {
			return needed, err
		}
	}
	return false, nil
}

// recount has a keeper's ledger start from the rows that it and its sharers have now. Whatever those leave of the
// balance is no new movement, so it becomes an opening balance.
func (m *creditsMemo) recount(ctx context.Context, tx *store.Tx, keeper string) error {
	booked := domain.Zero
	for _, account := range append([]string{keeper}, m.Sharers...) {
		rows, err := store.Transactions.List(ctx, tx, store.Query{Account: account})
		if err != nil {
			return err
		}
		for _, row := range rows {
			if !row.Unmatched {
				booked = booked.Add(row.Amount.Or(domain.Zero))
			}
		}
	}
	m.Ledger.Opened = m.Ledger.Opened && m.Ledger.Booked.Equal(booked)
	m.Ledger.Booked = booked
	return nil
}

// dropCopies removes what an account stored before it was known to be a sharer, and the keeper has too.
func dropCopies(ctx context.Context, tx *store.Tx, sharer, keeper string) error {
	if err := store.Wallets.Delete(ctx, tx, sharer, domain.GroupWallet); err != nil {
		return err
	}
	if _, err := store.Grants.ReplaceAll(ctx, tx, sharer, nil); err != nil {
		return err
	}
	rows, err := store.Transactions.List(ctx, tx, store.Query{Account: sharer})
	if err != nil {
		return err
	}
	for _, row := range rows {
		if err := dropCopy(ctx, tx, row, keeper); err != nil {
			return err
		}
	}
	return tx.RequestPoll(ctx, creditsSource(keeper))
}

// dropCopy keeps one of two rows for the same transaction: the one that knows who made it, or else the keeper's.
func dropCopy(ctx context.Context, tx *store.Tx, row domain.Transaction, keeper string) error {
	if row.Kind.IsGap() {
		return tx.RemoveTransaction(ctx, row)
	}
	kept, err := tx.FindListed(ctx, keeper, cmp.Or(row.ListedID, row.ID))
	switch {
	case err != nil || kept.ID == "" || row.Known && kept.Known:
		return err
	case row.Known:
		return tx.RemoveTransaction(ctx, kept)
	}
	return tx.RemoveTransaction(ctx, row)
}
