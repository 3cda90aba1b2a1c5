package resource

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// findTarget finds the one row with a command's id, as fresh as can be had.
func (r *Resource) findTarget(ctx context.Context, accounts []string, call Call) (domain.Row, error) {
	found, err := r.findByID(ctx, accounts, call.Target)
	if err != nil {
		return nil, err
	}
	if call.Read != nil && len(r.options.Feeds) > 0 {
		if err := call.Read(ctx, r.onlySource(accounts, found), accounts...); err != nil {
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

	switch len(found) {
	case 0:
		return nil, r.notFound(accounts, call.Target)
	case 1:
		return found[0], nil
	}
	var holders []string
	for _, row := range found {
		holders = append(holders, row.Base().Account)
	}
	return nil, Usage("%s is in more than one account; say which with --account: %s",
		call.Target, strings.Join(holders, ", "))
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

func (r *Resource) findByID(ctx context.Context, accounts []string, id string) ([]domain.Row, error) {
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

func (r *Resource) notFound(accounts []string, id string) error {
	message := fmt.Sprintf("nothing in %s on %s has the id %q; `bursar %[1]s` lists them",
		r.Name, strings.Join(accounts, " or "), id)
	for _, name := range accounts {
		if problems := r.session.Snapshot().Account(name).Problems; len(problems) > 0 {
			message += fmt.Sprintf("; %s could not be read: %s", name, problems[0].Message)
		}
	}
	return errors.New(message)
}
