package resource

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/internal/typed"
)

// findTarget finds the one row with a command's id, as fresh as can be had.
func (r *Resource) findTarget(ctx context.Context, a AnyAction, accounts []string, call Call) (domain.Row, error) {
	found, err := r.findByID(ctx, accounts, call.Target)
	if err != nil {
		return nil, err
	}
	if call.Read != nil && len(r.options.Feeds) > 0 {
		if err := r.readAgain(ctx, call, accounts, found); err != nil {
			return nil, err
		}
		found, err = r.findByID(ctx, accounts, call.Target)
		if err != nil {
			return nil, err
		}
	}
	if _, err := r.session.Monitor.ReadSnapshot(ctx); err != nil {
		return nil, err
	}

	switch {
	case len(found) == 0:
		return nil, r.notFound(ctx, accounts, call.Target)
	case a.WholeAgent && (len(found) == 1 || isInAllAccounts(found[0])):
		return r.session.rowOfAgent(ctx, a, found[0].(domain.Agent))
	case len(found) == 1:
		return found[0], nil
	}
	var holders []string
	for _, row := range found {
		holders = append(holders, row.Base().Account)
	}
	return nil, Usage("%s is in more than one account; say which with --account: %s",
		call.Target, strings.Join(holders, ", "))
}

// readAgain reads what the target depends on, and nothing else, so that an account which has no part in the command
// cannot slow it down. found has the rows with the target's id so far.
func (r *Resource) readAgain(ctx context.Context, call Call, accounts []string, found []domain.Row) error {
	isOwn := func(account string) bool {
		from := r.options.ReadFrom
		return account == domain.AllAccounts || from != nil && !from(r.session.ProviderOf(account))
	}
	accounts = slices.DeleteFunc(slices.Clone(accounts), isOwn)
	atServices := slices.DeleteFunc(slices.Clone(found), func(row domain.Row) bool { return isOwn(row.Base().Account) })
	hasKey := slices.ContainsFunc(found, isInAllAccounts)
	if len(accounts) == 0 || len(found) > 0 && len(atServices) == 0 && !hasKey {
		return nil
	}
	source := r.onlySource(accounts, atServices)
	if !hasKey {
		return call.Read(ctx, source, accounts...)
	}
	brief, cancel := context.WithTimeout(ctx, keyHolderReadTime)
	defer cancel()
	if err := call.Read(brief, source, accounts...); err != nil && brief.Err() == nil {
		return err
	}
	return ctx.Err()
}

// onlySource returns the source of the row that was found, if reading that alone is enough. It is not if the id
// is unknown, or could also be in another account.
func (r *Resource) onlySource(accounts []string, found []domain.Row) *domain.Source {
	if len(found) != 1 || len(accounts) != 1 {
		return nil
	}
	row := found[0].Base()
	for _, feed := range r.options.Feeds {
		if source, ok := r.session.Accounts.Named(row.Account).SourceOf(feed, row.Agent); ok {
			return &source
		}
	}
	return nil
}

// findByID looks for the id as it was typed, and then without what may have been copied with it, as in "#12".
func (r *Resource) findByID(ctx context.Context, accounts []string, id string) ([]domain.Row, error) {
	found, err := r.findExactly(ctx, accounts, id)
	if bare := typed.ID(id); err == nil && len(found) == 0 && bare != id {
		return r.findExactly(ctx, accounts, bare)
	}
	return found, err
}

func (r *Resource) findExactly(ctx context.Context, accounts []string, id string) ([]domain.Row, error) {
	var found []domain.Row
	for _, account := range accounts {
		query := store.Query{Account: account, Match: store.Match{store.ID: id}}
		w, err := r.rows.window(ctx, query, store.Position{Reach: 1})
		if err != nil {
			return nil, err
		}
		found = append(found, w.Rows...)
	}
	return found, nil
}

func (r *Resource) notFound(ctx context.Context, accounts []string, id string) error {
	accounts = slices.DeleteFunc(slices.Clone(accounts), func(name string) bool { return name == domain.AllAccounts })
	where := r.Name
	if len(accounts) > 0 {
		where += " on " + strings.Join(accounts, " or ")
	}
	message := fmt.Sprintf("nothing in %s has the id %q; `bursar %s` lists them", where, id, r.Name)
	if r.Name == Agents {
		if agents, err := store.Agents.List(ctx, r.session.Store, store.Query{}); err == nil { // it is only a hint
			message += SuggestAgent("; did you mean %s?", id, agents)
		}
	}
	for _, name := range accounts {
		if problems := r.session.Snapshot().Account(name).Problems; len(problems) > 0 {
			message += fmt.Sprintf("; %s could not be read: %s", name, problems[0].Message)
		}
	}
	return errors.New(message)
}
