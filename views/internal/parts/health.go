package parts

import (
	"context"
	"fmt"

	"bursar/internal/actions"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/ui"
)

// HealthCheck asks the service of an account about itself.
type HealthCheck func(ctx context.Context, s actions.Session, account string) (provider.ServiceHealth, error)

// HealthAction returns the action, such as "paygent health", that shows what a service says about itself.
func HealthAction(s *resource.Session, service *provider.Provider, check HealthCheck) resource.AnyAction {
	return resource.AnyAction{
		Name: string(service.Service) + " health",
		Help: "ask " + service.Title + " whether it is up",
		Plan: func(ctx context.Context, in resource.AnyInput) (ui.Step, error) {
			health, err := check(ctx, s.Actor, in.Account)
			if err != nil {
				return nil, err
			}
			var f display.Facts
			f.Text("Status", health.Status)
			f.Text("Database", health.Database)
			f.Add(s.AccountFact(in.Account))
			if health.Status == "ok" {
				return ui.Dialog{Title: service.Title + " is up", Facts: f}, nil
			}
			return ui.Dialog{
				Title:   service.Title + " is not well",
				Facts:   f,
				Danger:  true,
				Failure: fmt.Errorf("%s says that it is %s", in.Account, health.Status),
			}, nil
		},
	}
}
