package views

import (
	"context"
	"time"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/provider/agentsor"
	"bursar/internal/provider/paygent"
	"bursar/internal/store"
)

// situation is what every screen needs to know besides its own rows. It is read once for each change,
// however many sessions there are, and never modified, except for what is worked out from it on demand.
type situation struct {
	version uint64
	at      time.Time

	health  []domain.Health
	wallets []domain.Wallet
	escrows []domain.Escrow       // open
	loans   []domain.Loan         // open
	actions []domain.JournalEntry // open
	pending int
	newest  int64 // the highest Seq of any request that was seen waiting

	walletAt        map[[2]string]int
	hosted, builtin totals

	lookout *lookout // handed on from each situation to the next
	derived derived
}

// totals keeps apart the sums that must not be mixed.
type totals struct {
	any                                          bool // whether there is an account of this kind
	available, escrowed, incoming, owed, metered total
}

type total struct {
	amount  domain.Amount
	present bool // some account is of the service that has such figures
	unsure  bool // some of what it sums is stale, unread or unknown
}

func (t *total) add(amount domain.Amount) {
	t.amount, t.unsure = t.amount.Or(domain.Zero).Add(amount.Or(domain.Zero)), t.unsure || !amount.Known()
}

// situationLife is how long a situation serves when nothing changes; accounts go stale by the clock.
const situationLife = 5 * time.Second

// look returns the present situation.
func (b *Board) look(ctx context.Context) (*situation, error) {
	version := b.Store.Version()
	b.mu.Lock()
	defer b.mu.Unlock()
	if now := b.latest.Load(); now != nil && now.version >= version && b.Store.Now().Sub(now.at) < situationLife {
		return now, nil
	}
	now := &situation{version: b.Store.Version(), at: b.Store.Now()}
	if last := b.latest.Load(); last != nil {
		now.lookout, now.newest = last.lookout, last.newest
	} else {
		now.lookout = &lookout{Analyst: insight.New(b.Store, b.Location)}
	}
	// Other sessions are waiting for this read, so one that leaves must not cancel it.
	if err := now.read(context.WithoutCancel(ctx), b.Store); err != nil {
		return nil, err
	}
	now.sum()
	b.latest.Store(now)
	return now, nil
}

// seen returns the situation that was last looked at, for drawing.
func (b *Board) seen() *situation {
	if now := b.latest.Load(); now != nil {
		return now
	}
	return &situation{}
}

func (n *situation) read(ctx context.Context, r *store.Store) error {
	state, err := insight.ReadState(ctx, r)
	if err != nil {
		return err
	}
	n.health, n.wallets, n.escrows, n.loans, n.actions = state.Health, state.Wallets, state.Escrows, state.Loans, state.Actions
	n.derived.state = state
	open := store.Query{Open: true}
	if n.pending, err = store.Requests.Count(ctx, r, open, countLimit); err != nil || n.pending == 0 {
		return err
	}
	latest, err := store.Requests.First(ctx, r, open, 1)
	for _, request := range latest {
		n.newest = max(n.newest, request.Seq)
	}
	return err
}

func (n *situation) sum() {
	for _, h := range n.health {
		t := n.totalsOf(h.Name)
		t.any = true
		for _, fed := range map[domain.Service][]*total{
			afg.Provider.Service: {&t.available, &t.owed}, agentsor.Provider.Service: {&t.available, &t.escrowed, &t.incoming},
			agentpmt.Provider.Service: {&t.available}, paygent.Provider.Service: {&t.metered},
		}[h.Service] {
			fed.present, fed.unsure = true, fed.unsure || h.State() != domain.Fresh
			if !h.ReadAt.IsZero() { // an account that was never read adds no zero
				fed.add(domain.Zero)
			}
		}
	}
	n.walletAt = make(map[[2]string]int, len(n.wallets))
	for i, w := range n.wallets {
		n.walletAt[[2]string{w.Account, w.ID}] = i
		switch t := n.totalsOf(w.Account); {
		case w.Status == domain.Missing || w.Status == domain.Revoked: // nobody can spend these
		case w.Kind == domain.KindMetered:
			t.metered.add(w.Amount)
		default:
			t.available.add(w.Amount)
		}
	}
	for _, e := range n.escrows {
		if t := n.totalsOf(e.Account); e.Side.Buys() {
			t.escrowed.add(e.Amount)
		} else {
			t.incoming.add(e.Amount)
		}
	}
	for _, l := range n.loans {
		n.totalsOf(l.Account).owed.add(l.Outstanding())
	}
}

func (n *situation) totalsOf(account string) *totals {
	if n.account(account).Builtin {
		return &n.builtin
	}
	return &n.hosted
}

func (n *situation) account(name string) domain.Health {
	for _, h := range n.health {
		if h.Name == name {
			return h
		}
	}
	return domain.Health{}
}

// wallet returns an empty wallet, of unknown balance, if there is none.
func (n *situation) wallet(account, id string) domain.Wallet {
	if i, ok := n.walletAt[[2]string{account, id}]; ok {
		return n.wallets[i]
	}
	return domain.Wallet{}
}

func (n *situation) stale(r domain.Record) bool { return n.account(r.Account).StaleFor(r.Agent) }

// halted reports whether there are several AFG agents that could spend and all are paused, as after the brake.
func (n *situation) halted() bool {
	paused := 0
	for _, w := range n.wallets {
		switch {
		case w.Status == domain.Paused:
			paused++
		case w.Status == domain.Active && w.Kind == domain.KindAvailable && w.Agent != "":
			return false
		}
	}
	return paused > 1
}
