package actions

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// KeyPrefix starts every Bursar key. The relay forwards no credential that starts with it.
const KeyPrefix = "bursar_"

// The verbs on Bursar keys.
var (
	IssueKeyVerb   = &provider.Verb{Name: "issue-key", Role: domain.Owner, Needs: provider.Always}
	ReplaceKeyVerb = &provider.Verb{
		Name:  "replace-key",
		Role:  domain.Owner,
		Needs: provider.Always,
		Noun:  domain.NounKey,
	}
	WithdrawKeyVerb = &provider.Verb{
		Name:  "withdraw-key",
		Role:  domain.Owner,
		Needs: provider.Always,
		Noun:  domain.NounKey,
		Gives: domain.Withdrawn,
	}
)

// IssuedKey is a new Bursar key. Secret is the key itself, which nothing here keeps.
type IssuedKey struct {
	domain.Key
	Secret string
}

// NewKey returns a random Bursar key, which opens nothing until a relay is told of it.
func NewKey() string { return KeyPrefix + strings.ToLower(rand.Text()+rand.Text()) }

// longestAgentName is in characters.
const longestAgentName = 100

// CheckAgentName refuses a name that no agent with a Bursar key or a stored limit may have.
func CheckAgentName(name string) error {
	switch {
	case name == "":
		return errors.New("the agent needs a name, such as scout")
	case utf8.RuneCountInString(name) > longestAgentName:
		return fmt.Errorf("an agent's name has at most %d characters", longestAgentName)
	case !utf8.ValidString(name), strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }):
		return fmt.Errorf("the name %q holds an invisible character", name)
	case strings.TrimSpace(name) != name:
		return fmt.Errorf("the name %q starts or ends with a space", name)
	case strings.ContainsAny(name, "*?"):
		return fmt.Errorf("%q is a pattern, and this takes one agent's name; only a [[rule]] takes patterns", name)
	case strings.HasPrefix(name, KeyPrefix):
		return fmt.Errorf("a name that starts with %s looks like a key; give the agent's name", KeyPrefix)
	case name == domain.Unnamed:
		return fmt.Errorf("%s stands for calls without a name; a [[rule]] that names their account limits them", name)
	}
	return nil
}

// IssueKey makes a Bursar key for an agent, which is created if it is new. Its earlier keys keep working.
func (s Session) IssueKey(ctx context.Context, agent string) (IssuedKey, error) {
	if err := CheckAgentName(agent); err != nil {
		return IssuedKey{}, err
	}
	return s.issue(ctx, AboutAgent(IssueKeyVerb, domain.AllAccounts, agent), "")
}

// ReplaceKey makes a new key for the agent of an old one, which stops working in the same moment.
func (s Session) ReplaceKey(ctx context.Context, shown domain.Key) (IssuedKey, error) {
	return s.issue(ctx, s.keyOperation(ReplaceKeyVerb, shown), shown.ID)
}

// WithdrawKey makes a key stop working. Its agent keeps its other keys, its limits and its history.
func (s Session) WithdrawKey(ctx context.Context, shown domain.Key) (domain.JournalEntry, error) {
	op := s.keyOperation(WithdrawKeyVerb, shown)
	op.OnDone = func(ctx context.Context, tx *store.Tx, _ domain.JournalEntry) error {
		return tx.WithdrawKey(ctx, shown.ID)
	}
	return s.Do(ctx, op)
}

func (s Session) keyOperation(verb *provider.Verb, shown domain.Key) Operation {
	op := About(verb, shown.Record)
	op.Entry.Description = describeKey(shown)
	op.Check = Unchanged(s, store.Keys, domain.NounKey, shown, func(stored domain.Key) bool {
		return stored.Status == domain.Active
	})
	return op
}

func describeKey(key domain.Key) string { return "The key that ends in " + key.Ending }

// issue completes an operation that makes a key, in place of another if replacedID is set.
func (s Session) issue(ctx context.Context, op Operation, replacedID string) (IssuedKey, error) {
	const endingLength = 4
	secret := NewKey()
	key := domain.Key{
		Record:   domain.Record{Account: domain.AllAccounts, Agent: op.Entry.Agent, Status: domain.Active},
		Hash:     store.HashKey(secret),
		Ending:   secret[len(secret)-endingLength:],
		IssuedBy: s.Actor.Name,
	}
	if replacedID == "" {
		op.Entry.Description = describeKey(key)
	} else {
		op.Entry.Note = "The new one ends in " + key.Ending
	}
	op = op.AlsoChecking(func(ctx context.Context, tx *store.Tx) error { return s.admitKeyHolder(ctx, tx, key.Agent) })
	op.OnDone = func(ctx context.Context, tx *store.Tx, _ domain.JournalEntry) (err error) {
		if err := tx.WithdrawKey(ctx, replacedID); err != nil {
			return err
		}
		key.At = tx.Now()
		key.ID, err = NextID(ctx, tx, store.Keys)
		if err != nil {
			return err
		}
		return store.Keys.Save(ctx, tx, key)
	}
	if _, err := s.Do(ctx, op); err != nil {
		return IssuedKey{}, err
	}
	return IssuedKey{Key: key, Secret: secret}, nil
}

// Admit is IssueKey for an agent whose key is not stored, as that of `bursar run`. It returns the agent's row.
func (s Session) Admit(ctx context.Context, name string) (agent domain.Agent, err error) {
	if err := errors.Join(CheckAgentName(name), s.Authorize(IssueKeyVerb)); err != nil {
		return agent, err
	}
	err = s.Executor.Store.Write(ctx, func(tx *store.Tx) error {
		if err := s.admitKeyHolder(ctx, tx, name); err != nil {
			return err
		}
		agent, err = store.Agents.Get(ctx, tx, domain.AllAccounts, name)
		return err
	})
	return agent, err
}

// admitKeyHolder gives an agent its row in domain.AllAccounts, if it has none. A new key must not be a way out of
// a pause, so the row starts out paused if a service has the agent paused.
func (s Session) admitKeyHolder(ctx context.Context, tx *store.Tx, name string) error {
	holder, err := store.Agents.Find(ctx, tx, domain.AllAccounts, name)
	if err != nil {
		return err
	}
	if holder.ID == "" {
		holder.Record = domain.Record{
			Account: domain.AllAccounts,
			ID:      name,
			Agent:   name,
			Kind:    domain.Kind(domain.AllAccountsService),
			Status:  domain.Active,
			At:      tx.Now(),
		}
		rows, err := s.Executor.RowsOf(ctx, tx, holder)
		if err != nil {
			return err
		}
		for _, row := range rows {
			if row.Status == domain.Revoked || row.Status == domain.Paused && holder.Status == domain.Active {
				holder.Status = row.Status
			}
		}
	}
	if holder.Status == domain.Revoked {
		return fmt.Errorf("%s is revoked for good, so it gets no key; choose another name", name)
	}
	return store.Agents.Save(ctx, tx, holder)
}
