package provider

import (
	"context"
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// Verb defines one kind of change: who may make it, and what its outcome means for the rows in the store.
// It works from the journal entry alone, because after a restart that is all there is.
type Verb struct {
	Name domain.Verb
	Role domain.Role // the least that may make it
	// NeedsTwoPeople is set if an amount above two_person_above takes a second person's signature.
	NeedsTwoPeople bool
	// Needs is the capability that a shared verb takes. It is nil for a provider's own verb.
	Needs Capability

	// Noun is what it acts on. Verbs with the same noun exclude each other on one target: a request cannot
	// be rejected while its approval is being sent or in doubt.
	Noun domain.Noun
	// Independent exempts the verb from that, so that it waits only for its own earlier entries.
	Independent bool
	// Gives is the status that it leaves the target in. A refusal that finds that status names who was first.
	Gives domain.Status
	// Changes is what must be read again afterwards.
	Changes []domain.Feed

	// The rest is optional.

	// RunTime is how long the service may work before it answers, on top of the time that any send gets.
	RunTime time.Duration
	// Apply gives the target the state that the entry's outcome implies. It runs for every outcome.
	Apply func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error
	// Observe looks at the target, as read since, for signs of an entry whose outcome is unknown. Without it,
	// such an entry waits for the owner to resolve it.
	Observe Observer
	// StillOpen reports whether the target of a first signature can still be decided.
	StillOpen func(ctx context.Context, r store.Reader, entry domain.JournalEntry) (bool, error)
}

// Group returns what the verb's entries are filed under in the journal: its noun, or else its own name.
func (v *Verb) Group() domain.Noun {
	if v.Noun == "" || v.Independent {
		return domain.Noun(v.Name)
	}
	return v.Noun
}

// Observer is the type of Verb.Observe.
type Observer func(ctx context.Context, r store.Reader, entry domain.JournalEntry) (Evidence, error)

// Evidence is what a target's state says about a change whose outcome is unknown.
type Evidence int

// The kinds of evidence.
const (
	Unclear     Evidence = iota
	Happened             // the change is there
	NotHappened          // there is no sign of it, so far
)

// HasStatus returns an Observer that looks for the status that a change gives. Only the statuses in without
// show that it did not happen. Any other may have come on top of it, as revoked does after a pause.
func HasStatus[T domain.Row](table *store.Table[T], status domain.Status, without ...domain.Status) Observer {
	return func(ctx context.Context, r store.Reader, entry domain.JournalEntry) (Evidence, error) {
		row, err := table.Find(ctx, r, entry.Account, entry.Target)
		if err != nil {
			return Unclear, err
		}
		switch found := row.Base().Status; {
		case found == status:
			return Happened, nil
		case slices.Contains(without, found):
			return NotHappened, nil
		}
		return Unclear, nil
	}
}

// AgentIsOurs is the Observer of a verb that creates an agent. It never finds that to have failed: once the
// account's secret has expired, the owner's own agents look foreign.
func AgentIsOurs(ctx context.Context, r store.Reader, entry domain.JournalEntry) (Evidence, error) {
	agent, err := store.Agents.Find(ctx, r, entry.Account, entry.Target)
	if agent.ID != "" && agent.Status != domain.Missing && !agent.Foreign {
		return Happened, err
	}
	return Unclear, err
}
