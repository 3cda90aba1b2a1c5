package demo

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"bursar/clients"
	"bursar/internal/config"
	"bursar/internal/domain"
)

// demoRules leave the crawler out, so that it can be seen running away.
func demoRules() []config.Rule {
	return []config.Rule{
		{
			Name:      "research",
			Agents:    []string{scout.id, buyer.id},
			AskAbove:  domain.Whole(200),
			DenyAbove: domain.Whole(2500),
		},
		{Name: "builds", Agents: []string{builder.id}, AskAbove: domain.Whole(150)},
		{Name: "upkeep", Agents: []string{monitor.id}, DailyCap: domain.Whole(5000)},
	}
}

// scheduleRuleHits schedules two spends that come without asking: one that a rule puts to the staff, and one
// that a rule refuses.
func (s *afgScenario) scheduleRuleHits() {
	unasked := purchase{builder.large[2], 240}
	asked := s.on(1, 17*time.Hour)
	s.at(asked, func(ctx context.Context) error {
		if err := s.ensureFunds(ctx, s.builder, unasked.price+reserve); err != nil {
			return err
		}
		receipt, err := s.client.Spend(ctx, s.builder.key, unasked.spend())
		if err == nil && !receipt.Pending {
			return errors.New("the rule for builds let a large spend through")
		}
		s.builder.waiting = append(s.builder.waiting, request{unasked, string(receipt.ApprovalID)})
		return err
	})
	s.at(asked.Add(9*time.Minute), func(ctx context.Context) error { return s.decide(ctx, s.builder, "") })

	export := product{item: "Company records, full export", url: "https://data.example.com/companies"}
	tooLarge := purchase{export, 4800}
	s.at(s.ago(41*time.Minute), func(ctx context.Context) error {
		_, err := s.client.Spend(ctx, s.buyer.key, tooLarge.spend())
		if refusal, ok := errors.AsType[*clients.Error](err); ok && refusal.Status == http.StatusForbidden {
			return nil
		}
		return errors.Join(err, fmt.Errorf("the rule for research did not refuse %d credits", tooLarge.price))
	})
}
