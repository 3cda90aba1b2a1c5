package demo

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider/afg"
)

// pay makes a past spend.
func (s *wallets) pay(ctx context.Context, a *spender, p purchase) error {
	if err := s.cover(ctx, a, p.price); err != nil {
		return err
	}
	if _, err := s.client.Spend(ctx, a.key, p.spend()); err != nil {
		return err
	}
	return s.moved(ctx, a, -p.price)
}

func (s *wallets) askCovered(ctx context.Context, a *spender, p purchase) error {
	if err := s.cover(ctx, a, p.price+reserve); err != nil {
		return err
	}
	return s.ask(ctx, a, p)
}

func (s *wallets) ask(ctx context.Context, a *spender, p purchase) error {
	receipt, err := s.client.Spend(ctx, a.key, p.request())
	if err == nil {
		a.waiting = append(a.waiting, request{p, string(receipt.ApprovalID)})
	}
	return err
}

// cover tops an agent up if it cannot afford credits on top of its open requests.
func (s *wallets) cover(ctx context.Context, a *spender, credits int64) error {
	if a.balance >= credits+a.asked() {
		return nil
	}
	if err := s.topUp(ctx, a); err != nil {
		return err
	}
	return s.moved(ctx, a, a.dollars*100)
}

func (a *spender) asked() (credits int64) {
	for _, r := range a.waiting {
		credits += r.price
	}
	return credits
}

func (s *wallets) topUp(ctx context.Context, a *spender) error {
	return errOf(afg.TopUp(ctx, s.finance, afgAccount, a.id, domain.Whole(a.dollars)))
}

// moved counts a past transaction, and has it read before AFG would drop it from the list.
func (s *wallets) moved(ctx context.Context, a *spender, credits int64) error {
	a.balance += credits
	if a.unread++; a.unread < afgWindow {
		return nil
	}
	return s.read(ctx)
}

func (s *wallets) read(ctx context.Context) error {
	for _, a := range s.agents {
		a.unread = 0
	}
	return s.app.Poller.CatchUp(ctx, afgAccount)
}
