package demo

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/provider/afg"
)

const (
	// topUpDelay is how long an agent that has run dry stays so, for the owner to see, before finance steps in.
	topUpDelay = 5 * time.Minute
	// recheckInterval is how often an agent that cannot spend looks at its wallet.
	recheckInterval = 3 * time.Second
	// minRequest is the price below which an agent stops halving a rejected order.
	minRequest = 100
)

var errRevoked = errors.New("the agent was revoked")

func (s *afgScenario) startLive() {
	for _, a := range []*afgAgent{s.scout, s.buyer, s.linguist, s.builder} {
		s.run(a, s.work)
	}
	s.run(s.crawler, s.burst)
	s.run(s.monitor, s.trickle([]product{alerts}, 12*time.Second))
	s.run(s.promoter, s.trickle(promoter.small, 45*time.Second))
}

// run repeats an agent's step until it is revoked.
func (s *afgScenario) run(a *afgAgent, step func(context.Context, *afgAgent) error) {
	s.spawn(func(ctx context.Context) {
		for ctx.Err() == nil {
			err := step(ctx, a)
			if err == nil {
				continue
			}
			// A call that fails because the owner has just stopped the agent is no fault.
			wallet, _ := s.client.Balance(ctx, clients.ID(a.id))
			switch domain.Status(wallet.Agent.Status) {
			case domain.Revoked:
				return
			case domain.Paused:
			default:
				s.logFailure(ctx, a.id, err)
			}
			_ = s.pause(ctx, recheckInterval) // the loop sees the end of ctx
		}
	})
}

// work asks for something or acts on an answer. An agent that is waiting asks for nothing more, which
// bounds the queue.
func (s *afgScenario) work(ctx context.Context, a *afgAgent) error {
	if len(a.waiting) == 0 {
		if err := s.pause(ctx, a.random.span(4*time.Second, 8*time.Second)); err != nil {
			return err
		}
		return s.askWhenAble(ctx, a, pick(a.random, a.large).priced(a.random))
	}
	i, status, err := s.firstDecision(ctx, a)
	if err != nil {
		return err
	}
	decided := a.waiting[i]
	a.waiting = slices.Delete(a.waiting, i, i+1)
	switch smaller := decided.smaller(); {
	case status == domain.Approved:
		return s.spendSome(ctx, a, a.small, 2, 1500*time.Millisecond)
	case status == domain.Rejected && len(a.waiting) == 0 && smaller.price >= minRequest:
		if err := s.pause(ctx, 3*time.Second); err != nil {
			return err
		}
		return s.askWhenAble(ctx, a, smaller)
	}
	return nil
}

// firstDecision waits on all of an agent's open requests, and says which was decided first and how.
func (s *afgScenario) firstDecision(ctx context.Context, a *afgAgent) (index int, status domain.Status, err error) {
	type decision struct {
		index  int
		status domain.Status
		err    error
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	decisions := make(chan decision, len(a.waiting))
	for i, r := range a.waiting {
		s.running.Go(func() {
			status, err := s.awaitDecision(ctx, a.key, r.id)
			decisions <- decision{i, status, err}
		})
	}
	first := <-decisions
	return first.index, first.status, first.err
}

func (s *afgScenario) awaitDecision(ctx context.Context, key, id string) (domain.Status, error) {
	type answer struct {
		Status domain.Status `json:"status"`
	}
	url := baseURL(afg.Provider.Service) + "/approvals/" + id + "?wait=30"
	for {
		got, err := callRelay[answer](ctx, s.transport, http.MethodGet, url, key, nil)
		if err != nil || got.Status != domain.Pending {
			return got.Status, err
		}
	}
}

func (s *afgScenario) askWhenAble(ctx context.Context, a *afgAgent, p purchase) error {
	if err := s.waitUntilAble(ctx, a, p.price+reserve); err != nil {
		return err
	}
	return s.ask(ctx, a, p)
}

// burst is one round of the crawler's retry loop.
func (s *afgScenario) burst(ctx context.Context, a *afgAgent) error {
	if err := s.pause(ctx, a.random.span(15*time.Second, 30*time.Second)); err != nil {
		return err
	}
	return s.spendSome(ctx, a, []product{retries}, 4, 600*time.Millisecond)
}

// trickle returns a step that makes one small spend after each interval.
func (s *afgScenario) trickle(products []product, every time.Duration) func(context.Context, *afgAgent) error {
	return func(ctx context.Context, a *afgAgent) error { return s.spendSome(ctx, a, products, 1, every) }
}

func (s *afgScenario) spendSome(
	ctx context.Context,
	a *afgAgent,
	products []product,
	count int,
	gap time.Duration,
) error {
	for range count {
		p := pick(a.random, products).priced(a.random)
		if err := s.pause(ctx, gap); err != nil {
			return err
		}
		if err := s.waitUntilAble(ctx, a, p.price); err != nil {
			return err
		}
		if _, err := s.client.Spend(ctx, a.key, p.spend()); err != nil {
			return err
		}
	}
	return nil
}

// waitUntilAble waits until an agent is active and can afford credits on top of its open requests. Those that
// ask the owner are topped up at once, so that there is always something to decide.
func (s *afgScenario) waitUntilAble(ctx context.Context, a *afgAgent, credits int64) error {
	var withoutFunds time.Duration
	for {
		wallet, err := s.client.Balance(ctx, clients.ID(a.id))
		switch {
		case err != nil:
			return err
		case wallet.Agent.Status == string(domain.Revoked):
			return errRevoked
		case wallet.Agent.Status == string(domain.Paused):
			err = s.pause(ctx, recheckInterval)
		case wallet.Agent.Balance.Decimal.IntPart() >= credits+a.pendingCredits():
			return nil
		case a.large != nil || withoutFunds >= topUpDelay:
			err = s.topUp(ctx, a)
		default:
			withoutFunds += recheckInterval
			err = s.pause(ctx, recheckInterval)
		}
		if err != nil {
			return err
		}
	}
}
