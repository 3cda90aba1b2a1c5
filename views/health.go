package views

import (
	"context"
	"fmt"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/ui"
)

func serviceHealthAction[T domain.Row](s *session, service domain.Service, ask func(context.Context, actions.Session, string) (provider.ServiceHealth, error)) action[T] {
	return action[T]{
		name: string(service) + " health", help: "ask " + titleOf(service) + " whether it is up", services: []domain.Service{service},
		plan: func(ctx context.Context, r request[T]) (ui.Step, error) {
			health, err := ask(ctx, s.clerk, r.account)
			status, database := health.Status, health.Database
			var f facts
			f.text("Status", status)
			f.text("Database", database)
			f.add(s.accountFact(r.account))
			d := ui.Dialog{Title: titleOf(service) + " is up", Facts: f}
			if status != "ok" {
				d.Title, d.Danger, d.Failure = titleOf(service)+" is not well", true, fmt.Errorf("%s says that it is %s", r.account, status)
			}
			return d, err
		},
	}
}
