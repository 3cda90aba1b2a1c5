package views

import (
	"context"
	"fmt"

	"bursar/internal/domain"
	"bursar/ui"
)

func serviceHealthAction[T domain.Row](s *session, service domain.Service) action[T] {
	return action[T]{
		name: string(service) + " health", help: "ask " + service.Title() + " whether it is up", services: []domain.Service{service},
		plan: func(ctx context.Context, r request[T]) (ui.Step, error) {
			status, database, err := s.clerk.ServiceHealth(ctx, service, r.account)
			var f facts
			f.text("Status", status)
			f.text("Database", database)
			f.add(s.accountFact(r.account))
			d := ui.Dialog{Title: service.Title() + " is up", Facts: f}
			if status != "ok" {
				d.Title, d.Danger, d.Failure = service.Title()+" is not well", true, fmt.Errorf("%s says that it is %s", r.account, status)
			}
			return d, err
		},
	}
}
