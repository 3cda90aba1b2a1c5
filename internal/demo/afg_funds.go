package demo

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider/afg"
)

// pay makes a past spend.
func (s *afgScenario) pay(ctx context.Context, a *afgAgent, p purchase) error {
	if err := s.ensureFunds(ctx, a, p.price); err != nil {
		return err
	}
	if _, err := s.client.Spend(ctx, a.key, p.spend()); err != nil {
		return err
	}
	return s.countTransaction(ctx, a, -p.price)
}

func (s *afgScenario) fundAndAsk(ctx context.Context, a *afgAgent, p purchase) error {
	if err := s.ensureFunds(ctx, a, p.price+reserve); err != nil {
		return err
	}
	return s.ask(ctx, a, p)
}

func (s *afgScenario) ask(ctx context.Context, a *afgAgent, p purchase) error {
	receipt, err := s.client.Spend(ctx, a.key, p.request())
	if err == nil {
		a.waiting = append(a.waiting, request{p, string(receipt.ApprovalID)})
	}
	return err
}

// ensureFunds tops an agent up if it cannot afford credits on top of its open requests.
func (s *afgScenario) ensureFunds(ctx context.Context, a *afgAgent, credits int64) error {
	if a.balance >= credits+a.pendingCredits() {
		return nil
	}
	if err := s.topUp(ctx, a); err != nil {
		return err
	}
	return s.countTransaction(ctx, a, a.dollars*100)
}

// pendingCredits returns the sum of the agent's open requests.
func (a *afgAgent) pendingCredits() (credits int64) {
	for _, r := range a.waiting {
		credits += r.price
	}
	return credits
}

func (s *afgScenario) topUp(ctx context.Context, a *afgAgent) error {
	return errOf(afg.TopUp(ctx, s.finance, afgAccount, a.id, domain.Whole(a.dollars)))
}

// countTransaction counts a past transaction, and has it read before AFG would drop it from the list.
func (s *afgScenario) countTransaction(ctx context.Context, a *afgAgent, credits int64) error {
	a.balance += credits
	a.unread++
	if a.unread < afgWindow {
		return nil
	}
	return s.poll(ctx)
}

func (s *afgScenario) poll(ctx context.Context) error {
	for _, a := range s.agents {
		a.unread = 0
	}
	return s.app.Poller.CatchUp(ctx, afgAccount)
}
