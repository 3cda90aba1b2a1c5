package poll

import (
	"context"
	"time"

	"golang.org/x/time/rate"

	"bursar/internal/domain"
	"bursar/internal/store"
)

const (
	// crowded is the number of sources from which an account's quiet ones are read less often than the refresh
	// setting, at its default.
	crowded = 40
	// prioritizeInterval is the least time between two writes of a Prioritizer.
	prioritizeInterval = time.Second
	// refreshInterval is how often RefreshAll has effect, however many people hold its key down.
	refreshInterval = 2 * time.Second
)

// Prioritizer passes on to the poller what people want to see fresh. The poller may run in another process, so
// that takes a write to the store. Screens only tell the Prioritizer, in memory, and never wait for that write.
type Prioritizer struct {
	poller   *Poller
	onScreen chan []domain.Source
	refresh  *rate.Limiter
}

// NewPrioritizer returns a Prioritizer for a poller's accounts. OnScreen has no effect unless Run is running.
func NewPrioritizer(poller *Poller) *Prioritizer {
	return &Prioritizer{
		poller:   poller,
		onScreen: make(chan []domain.Source),
		refresh:  rate.NewLimiter(rate.Every(refreshInterval), 1),
	}
}

// ShownAgent is an agent that someone has on screen.
type ShownAgent struct {
	Account domain.Health
	ID      string
	ReadAt  time.Time
}

// OnScreen asks for agents to be kept as fresh as busy ones. However many sessions show an agent, it is read no
// more often than the refresh setting. OnScreen never blocks: what comes while the last write is recent is
// dropped, and comes again with the screen's next load.
func (p *Prioritizer) OnScreen(agents []ShownAgent) {
	var sources []domain.Source
	for _, agent := range agents {
		health := agent.Account
		overdue := p.poller.Store.Now().Sub(agent.ReadAt) > p.poller.Every
		if health.Sources <= crowded || health.StaleFor(agent.ID) || !overdue {
			continue
		}
		source, found := p.poller.Accounts.Named(health.Name).SourceOf(domain.FeedAgents, agent.ID)
		if found && source.Subject != "" {
			sources = append(sources, source)
		}
	}
	if len(sources) == 0 {
		return
	}
	select {
	case p.onScreen <- sources:
	default:
	}
}

// Run writes what OnScreen is told, until ctx ends.
func (p *Prioritizer) Run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case sources := <-p.onScreen:
			// A store that cannot be written can still be shown, and the poller logs that failure already.
			_ = p.prioritize(ctx, sources)
			sleep(ctx, prioritizeInterval, nil)
		}
	}
}

func (p *Prioritizer) prioritize(ctx context.Context, sources []domain.Source) error {
	return p.poller.Store.Write(ctx, func(tx *store.Tx) error {
		for _, source := range sources {
			if err := tx.Prioritize(ctx, source, p.poller.Every); err != nil {
				return err
			}
		}
		return nil
	})
}

// RefreshAll asks for every source of every account to be read soon.
func (p *Prioritizer) RefreshAll(ctx context.Context) error {
	if !p.refresh.Allow() {
		return nil
	}
	return p.poller.Store.Write(ctx, func(tx *store.Tx) error { return tx.RequestPollAll(ctx) })
}
