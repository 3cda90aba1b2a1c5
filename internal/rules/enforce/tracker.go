package enforce

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"bursar/internal/rules"
	"bursar/internal/store"
)

// Configured is what a process's own config says.
type Configured struct {
	Path         string
	Set          rules.Set // the last good rules
	Fault        string    // why the file's present text is not in force
	NeedsRestart []string
}

// Tracker keeps an enforcer on the rules that are really in force. A process whose relay is open enforces its own
// config, and publishes that in the store. Any other takes the rules of a running relay, so that its screens and
// commands show what an agent would meet. With no relay running it shows its own. It is safe for concurrent use.
type Tracker struct {
	enforcer *Enforcer
	inForce  atomic.Pointer[InForce]

	// syncing is held while the store is used, and mu never is, so a store that hangs delays no new rule.
	syncing sync.Mutex
	holder  string // set once this process has published

	mu      sync.Mutex
	own     store.Relay // its Address is "" unless this process's relay is open
	ownZone *time.Location
	others  []store.Relay
}

// NewTracker returns a tracker that knows of no relay until its first Sync.
func NewTracker(e *Enforcer, configured Configured) *Tracker {
	t := &Tracker{enforcer: e}
	t.own.Host, _ = os.Hostname() // it only tells apart the paths and addresses of several hosts
	for _, account := range e.store.Accounts() {
		t.own.Accounts = append(t.own.Accounts, store.RelayAccountOf(account))
	}
	t.SetConfigured(configured)
	return t
}

// InForce returns what was last known. It never waits, so it is the one to draw by.
func (t *Tracker) InForce() *InForce { return t.inForce.Load() }

// SetConfigured takes in a new reading of the config. If this process's relay is open, it binds from the next spend.
func (t *Tracker) SetConfigured(c Configured) {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.enforcer.store.Now().UTC()
	if t.own.Since.IsZero() || !sameJSON(t.own.Rules, c.Set.Rules) {
		t.own.Since = now
	}
	switch {
	case c.Fault == "":
		t.own.FaultSince = time.Time{}
	case t.own.Fault == "":
		t.own.FaultSince = now
	}
	t.own.Config = c.Path
	t.own.Rules = c.Set.Rules
	t.own.Zone = c.Set.Zone.String()
	t.own.Fault = c.Fault
	t.own.NeedsRestart = c.NeedsRestart
	t.ownZone = c.Set.Zone
	t.apply()
}

// SetAddress says where this process's relay is open, or with "" that it is not. It must come before the relay
// takes a call, since until then the rules may be another relay's.
func (t *Tracker) SetAddress(address string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.own.Address = address
	t.apply()
}

// Sync reads what the other relays enforce. It writes only in a process whose relay is open, or has just closed.
func (t *Tracker) Sync(ctx context.Context) error {
	t.syncing.Lock()
	defer t.syncing.Unlock()
	running, ended, err := t.enforcer.store.Relays(ctx)
	if err != nil {
		return err
	}
	var published *store.Relay
	var others []store.Relay
	for _, relay := range running {
		if relay.Holder == t.holder {
			published = &relay
		} else {
			others = append(others, relay)
		}
	}
	return t.publish(ctx, t.setOthers(others), published, ended)
}

// setOthers returns this process's own state.
func (t *Tracker) setOthers(others []store.Relay) store.Relay {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.others = others
	t.apply()
	return t.own
}

// publish makes this process's row say own, and deletes those of ended processes.
func (t *Tracker) publish(ctx context.Context, own store.Relay, published *store.Relay, ended []string) (err error) {
	s := t.enforcer.store
	if own.Address == "" {
		if published == nil {
			return nil
		}
		return s.Write(ctx, func(tx *store.Tx) error { return tx.DeleteRelays(ctx, published.Holder) })
	}
	if published != nil && sameJSON(*published, own) && len(ended) == 0 {
		return nil
	}
	own.Holder, err = s.Holder(ctx)
	if err != nil {
		return err
	}
	t.holder = own.Holder
	return s.Write(ctx, func(tx *store.Tx) error {
		if err := tx.DeleteRelays(ctx, ended...); err != nil {
			return err
		}
		return tx.SaveRelay(ctx, own)
	})
}

// apply gives the enforcer the rules in force. Its caller holds mu.
func (t *Tracker) apply() {
	now := t.enforcer.store.Now()
	_, t.own.ZoneOffset = now.In(t.ownZone).Zone()
	next := &InForce{Own: t.own, Relays: t.others, Shown: t.own}
	set := rules.Set{Rules: t.own.Rules, Zone: t.ownZone}
	switch {
	case t.own.Address != "":
		next.Relays = slices.Concat([]store.Relay{t.own}, t.others)
	case len(t.others) > 0:
		next.Shown = t.others[max(slices.IndexFunc(t.others, next.readsOwnFile), 0)]
		set = rules.Set{Rules: next.Shown.Rules, Zone: zoneOf(next.Shown, now)}
	}
	if last := t.InForce(); last != nil {
		next.Version = last.Version
		if sameJSON(last, next) {
			return
		}
		next.Version++
	}
	t.enforcer.SetRules(set)
	t.inForce.Store(next)
}

// zoneOf returns the zone that a relay's caps count in. Where its name means something else here, as "Local" may,
// the offset stands in for it.
func zoneOf(relay store.Relay, now time.Time) *time.Location {
	if zone, err := time.LoadLocation(relay.Zone); err == nil {
		if _, offset := now.In(zone).Zone(); offset == relay.ZoneOffset {
			return zone
		}
	}
	return time.FixedZone(relay.Zone, relay.ZoneOffset)
}

// sameJSON compares two values as they are published, where 50 and 50.0 are one amount.
func sameJSON[T any](a, b T) bool {
	textA, errA := json.Marshal(a)
	textB, errB := json.Marshal(b)
	return errA == nil && errB == nil && bytes.Equal(textA, textB)
}
