// Package actions is the only way to change anything at a service, and sends each change at most once.
//
// Every change takes one path, Session.Do: the actor's role is checked, the target is compared with what
// they were shown, the change is claimed in the journal and committed, then sent once, and then recorded as
// done, failed or unknown. An unknown outcome is never resent. It blocks the same action until a later read,
// or the owner, settles it.
package actions

import (
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// ErrUnknown marks the error of a change that may or may not have taken effect.
var ErrUnknown = errors.New("the outcome is unknown")

// Executor sends changes for any number of actors. It is safe for concurrent use.
type Executor struct {
	Store     *store.Store
	Providers provider.List
	Accounts  provider.Accounts
	Log       *slog.Logger
	// CurrentPolicy is asked at each decision, so that the policy may change while Bursar runs. It is optional.
	CurrentPolicy func() Policy
	// WallClock stands in for this host's own clock in tests. The store has a clock of its own.
	WallClock func() time.Time

	registered []*provider.Verb

	mu       sync.Mutex
	closed   bool
	inFlight sync.WaitGroup
}

// Session is the executor as one actor uses it.
type Session struct {
	Executor *Executor
	Actor    Actor

	automatic bool // the actor is not a person
}

// For returns the session of a person.
func (e *Executor) For(actor Actor) Session { return Session{Executor: e, Actor: actor} }

// Automatic returns the session of a rule, an allowance or an agent, which acts under that name as an approver.
func (e *Executor) Automatic(name string) Session {
	return Session{Executor: e, Actor: Actor{Name: name, Role: domain.Approver}, automatic: true}
}

// Register adds the shared verbs of another engine. It must be called before the executor is used.
func (e *Executor) Register(verbs ...*provider.Verb) { e.registered = append(e.registered, verbs...) }

// Verbs returns every verb that the journal of an account on the service may hold.
func (e *Executor) Verbs(p *provider.Provider) []*provider.Verb {
	return slices.Concat(ownVerbs, e.registered, p.Verbs)
}

var ownVerbs = []*provider.Verb{
	PauseVerb,
	ResumeVerb,
	RevokeVerb,
	WatchVerb,
	ResolveVerb,
	IssueKeyVerb,
	ReplaceKeyVerb,
	WithdrawKeyVerb,
}

// verbOf returns the definition of an entry's verb. One that a newer version wrote gets an empty definition.
func (e *Executor) verbOf(entry domain.JournalEntry) *provider.Verb {
	for _, verb := range e.Verbs(e.Accounts.Named(entry.Account).Provider) {
		if verb.Name == entry.Verb() {
			return verb
		}
	}
	return &provider.Verb{Name: entry.Verb()}
}

// sourcesOf returns what must be read again after an entry.
func (e *Executor) sourcesOf(entry domain.JournalEntry) []domain.Source {
	var sources []domain.Source
	for _, feed := range e.verbOf(entry).Changes {
		source, found := e.Accounts.Named(entry.Account).SourceOf(feed, entry.Agent)
		if found && !slices.Contains(sources, source) {
			sources = append(sources, source)
		}
	}
	return sources
}

// Close refuses new changes and waits until those in flight are recorded.
func (e *Executor) Close() {
	e.mu.Lock()
	e.closed = true
	e.mu.Unlock()
	e.inFlight.Wait()
}

// enter counts a change as in flight, unless the executor is closed.
func (e *Executor) enter() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return errors.New("this Bursar is shutting down, so nothing was sent")
	}
	e.inFlight.Add(1)
	return nil
}

func (e *Executor) wallTime() time.Time {
	if e.WallClock != nil {
		return e.WallClock()
	}
	return time.Now().Round(0) // without the monotonic reading, which Sub would prefer
}

func (e *Executor) log(entry domain.JournalEntry) {
	e.Log.Info("action",
		"entry", entry.ID,
		"actor", entry.Actor,
		"action", string(entry.Verb()),
		"account", entry.Account,
		"target", entry.Target,
		"amount", entry.Amount.String(),
		"outcome", string(entry.Status),
	)
}
