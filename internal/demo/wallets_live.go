package demo

import (
	"context"
	"errors"
	"net/http"
	"time"

	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/provider/afg"
)

const (
	// brokeFor is how long an agent that has run dry stays so, for the owner to see, before finance steps in.
	brokeFor = 5 * time.Minute
	// recheck is how often an agent that cannot spend looks at its wallet.
	recheck = 3 * time.Second
	// leastRequest is the price below which an agent stops halving a rejected order.
	leastRequest = 100
)

var errRevoked = errors.New("the agent was revoked")

func (s *wallets) live() {
	for _, a := range []*spender{s.scout, s.buyer, s.linguist, s.builder} {
		s.run(a, s.work)
	}
	s.run(s.crawler, s.burst)
	s.run(s.monitor, s.trickle([]ware{alerts}, 12*time.Second))
	s.run(s.promoter, s.trickle(promoter.small, 45*time.Second))
}

// run repeats an agent's step until it is revoked.
func (s *wallets) run(a *spender, step func(context.Context, *spender) error) {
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
				s.report(ctx, a.id, err)
			}
			_ = s.pause(ctx, recheck) // the loop sees the end of ctx
		}
	})
}

// work asks for something or acts on an answer. An agent that is waiting asks for nothing more, which
// bounds the queue.
func (s *wallets) work(ctx context.Context, a *spender) error {
	if len(a.waiting) == 0 {
		if err := s.pause(ctx, a.dice.span(4*time.Second, 8*time.Second)); err != nil {
			return err
		}
		return s.askWhenAble(ctx, a, pick(a.dice, a.large).priced(a.dice))
	}
	i, status, err := s.firstDecision(ctx, a)
	if err != nil {
		return err
	}
	decided := a.waiting[i]
	a.waiting = append(a.waiting[:i], a.waiting[i+1:]...)
	switch smaller := decided.smaller(); {
	case status == string(domain.Approved):
		return s.spendSome(ctx, a, a.small, 2, 1500*time.Millisecond)
	case status == string(domain.Rejected) && len(a.waiting) == 0 && smaller.price >= leastRequest:
		if err := s.pause(ctx, 3*time.Second); err != nil {
			return err
		}
		return s.askWhenAble(ctx, a, smaller)
	}
	return nil
}

// firstDecision waits on all of an agent's open requests, and says which was decided first and how.
func (s *wallets) firstDecision(ctx context.Context, a *spender) (index int, status string, err error) {
	type decision struct {
		index  int
		status string
		err    error
	}
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	decisions := make(chan decision, len(a.waiting))
	for i, r := range a.waiting {
		s.running.Go(func() {
			status, err := s.await(ctx, a.key, r.id)
			decisions <- decision{i, status, err}
		})
	}
	first := <-decisions
	return first.index, first.status, first.err
}

func (s *wallets) await(ctx context.Context, key, id string) (status string, err error) {
	type answer struct {
		Status string `json:"status"`
	}
	for {
		got, err := call[answer](ctx, s.wire, http.MethodGet, baseURL(afg.Provider.Service)+"/approvals/"+id+"?wait=30", key, nil)
		if err != nil || got.Status != string(domain.Pending) {
			return got.Status, err
		}
	}
}

func (s *wallets) askWhenAble(ctx context.Context, a *spender, p purchase) error {
	if err := s.able(ctx, a, p.price+reserve); err != nil {
		return err
	}
	return s.ask(ctx, a, p)
}

// burst is one round of the crawler's retry loop.
func (s *wallets) burst(ctx context.Context, a *spender) error {
	if err := s.pause(ctx, a.dice.span(15*time.Second, 30*time.Second)); err != nil {
		return err
	}
	return s.spendSome(ctx, a, []ware{retries}, 4, 600*time.Millisecond)
}

func (s *wallets) trickle(wares []ware, every time.Duration) func(context.Context, *spender) error {
	return func(ctx context.Context, a *spender) error { return s.spendSome(ctx, a, wares, 1, every) }
}

func (s *wallets) spendSome(ctx context.Context, a *spender, wares []ware, count int, gap time.Duration) error {
	for range count {
		p := pick(a.dice, wares).priced(a.dice)
		if err := s.pause(ctx, gap); err != nil {
			return err
		}
		if err := s.able(ctx, a, p.price); err != nil {
			return err
		}
		if _, err := s.client.Spend(ctx, a.key, p.spend()); err != nil {
			return err
		}
	}
	return nil
}

// able waits until an agent is active and can afford credits on top of its open requests. Those that
// ask the owner are topped up at once, so that there is always something to decide.
func (s *wallets) able(ctx context.Context, a *spender, credits int64) error {
	for broke := time.Duration(0); ; {
		wallet, err := s.client.Balance(ctx, clients.ID(a.id))
		switch {
		case err != nil:
			return err
		case wallet.Agent.Status == string(domain.Revoked):
			return errRevoked
		case wallet.Agent.Status == string(domain.Paused):
			err = s.pause(ctx, recheck)
		case wallet.Agent.Balance.Decimal.IntPart() >= credits+a.asked():
			return nil
		case a.large != nil || broke >= brokeFor:
			err = s.topUp(ctx, a)
		default:
			broke += recheck
			err = s.pause(ctx, recheck)
		}
		if err != nil {
			return err
		}
	}
}
