package views

import (
	"context"
	"errors"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/store"
	"bursar/ui"
)

// pauseAction stops the agent that a row is about, from a screen that shows its trouble.
func pauseAction[T domain.Row](s *session) action[T] {
	return action[T]{
		key: "p", name: "pause", help: "stop the row's agent from spending", verb: actions.PauseVerb, target: "AGENT", services: afgOnly, screenOnly: true,
		why: func(row T) string {
			r := row.Base()
			switch status := s.seen().wallet(r.Account, r.Agent).Status; {
			case status == "" || s.seen().account(r.Account).Service != afg.Provider.Service:
				return "only an AFG agent can be paused"
			case status != domain.Active:
				return "agent " + r.Agent + " is " + string(status) + "; see Agents (9)"
			}
			return ""
		},
		plan: func(ctx context.Context, r request[T]) (ui.Step, error) {
			agent, err := store.Agents.Get(ctx, s.Store, r.account, r.row().Base().Agent)
			if errors.Is(err, store.ErrNotFound) {
				err = errors.New("that agent has not been read yet")
			}
			if err != nil {
				return nil, err
			}
			return s.pause(ctx, request[domain.Agent]{rows: []domain.Agent{agent}})
		},
	}
}
