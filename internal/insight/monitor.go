package insight

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/internal/store/querycache"
)

// snapshotLife is how long a snapshot serves when nothing changes. Accounts go stale by the clock alone.
const snapshotLife = 5 * time.Second

// Monitor follows a store for all the sessions of one process. However many there are, it reads one snapshot
// for each change. It is safe for concurrent use.
type Monitor struct {
	*Analyst
	Cache *querycache.Cache

	readCaps  CapReader
	reading   sync.Mutex
	latest    atomic.Pointer[Snapshot]
	attention attentionCounter
}

// NewMonitor returns a monitor whose days begin at midnight in location. It reads nothing yet.
func NewMonitor(s *store.Store, location *time.Location, readCaps CapReader) *Monitor {
	m := &Monitor{Analyst: New(s, location), Cache: querycache.New(s.Version), readCaps: readCaps}
	m.latest.Store(&Snapshot{})
	return m
}

// LastSnapshot returns what ReadSnapshot last returned. It never waits, so it is the one to draw by.
func (m *Monitor) LastSnapshot() *Snapshot { return m.latest.Load() }

// ReadSnapshot returns a snapshot that has every change so far.
func (m *Monitor) ReadSnapshot(ctx context.Context) (*Snapshot, error) {
	version := m.store.Version()
	m.reading.Lock()
	defer m.reading.Unlock()
	last := m.LastSnapshot()
	if !last.At.IsZero() && last.version >= version && m.store.Now().Sub(last.At) < snapshotLife {
		return last, nil
	}
	// Other sessions are waiting for this read, so one that leaves must not cancel it.
	snapshot, err := readSnapshot(context.WithoutCancel(ctx), m.store, m.readCaps, last)
	if err != nil {
		return nil, err
	}
	m.latest.Store(snapshot)
	return snapshot, nil
}

// ReportOn returns what needs attention as of a snapshot.
func (m *Monitor) ReportOn(ctx context.Context, snapshot *Snapshot) (*Report, error) {
	key := fmt.Sprint("report ", snapshot.version, snapshot.At.UnixNano())
	return querycache.Get(context.WithoutCancel(ctx), m.Cache, key, func(ctx context.Context) (*Report, error) {
		return m.Report(ctx, snapshot.State)
	})
}

// RequestContext returns what helps to decide a request.
func (m *Monitor) RequestContext(ctx context.Context, request domain.Request) (*Context, error) {
	key := fmt.Sprint("request ", request.Seq)
	return querycache.Get(ctx, m.Cache, key, func(ctx context.Context) (*Context, error) {
		return ContextOf(ctx, m.store, request)
	})
}
