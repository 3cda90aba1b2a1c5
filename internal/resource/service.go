package resource

import (
	"context"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource/display"
	"bursar/ui"
)

// Service is a provider with what it adds to the dashboard and the command line.
type Service struct {
	Provider *provider.Provider
	Screens  Extension
}

// Extension is what one service adds to the shared screens. All of it is optional: balances, history, requests,
// pausing and the brake come from the provider alone. Its actions are offered only on that service's accounts.
type Extension struct {
	// Keys has the default keys of its actions, by the action's name.
	Keys map[string]string
	// Screens returns the screens that are the service's alone.
	Screens func(s *Session) []*Resource
	// Additions has what it adds to shared screens, by the screen's name.
	Additions map[string]func(s *Session) Addition

	// FirstSteps leads a new owner on. It returns nothing once they are under way.
	FirstSteps func(ctx context.Context, s *Session) (display.Facts, error)
	// ScorePage goes from one of the service's agents to where its score is kept.
	ScorePage func(ctx context.Context, s *Session, agent domain.Agent) (ui.Step, error)
}

// Addition is what a service adds to one shared screen.
type Addition struct {
	Actions []AnyAction
	// Advice says, on an empty screen, how its rows come about at this service.
	Advice string
	// Facts goes into the detail of each of the service's rows.
	Facts func(ctx context.Context, row domain.Row) (display.Facts, error)
}

// ProvidersOf returns the services' providers.
func ProvidersOf(services []Service) provider.List {
	providers := make(provider.List, len(services))
	for i, service := range services {
		providers[i] = service.Provider
	}
	return providers
}

// ExtensionOf returns what a provider's service adds.
func (s *Session) ExtensionOf(p *provider.Provider) Extension {
	for _, service := range s.Services {
		if service.Provider == p {
			return service.Screens
		}
	}
	return Extension{}
}

// ServiceScreens returns the screens that are one service's alone, for every service.
func (s *Session) ServiceScreens() []*Resource {
	var all []*Resource
	for _, service := range s.Services {
		if service.Screens.Screens == nil {
			continue
		}
		for _, screen := range service.Screens.Screens(s) {
			screen.owner = service.Provider
			screen.actions = onlyFor(service.Provider, screen.actions)
			all = append(all, screen)
		}
	}
	return all
}

// Additions returns what all the services together add to a shared screen.
func (s *Session) Additions(screen string) Addition {
	var (
		all     Addition
		advice  []string
		factsOf = map[*provider.Provider]func(context.Context, domain.Row) (display.Facts, error){}
	)
	for _, service := range s.Services {
		add := service.Screens.Additions[screen]
		if add == nil {
			continue
		}
		addition := add(s)
		all.Actions = append(all.Actions, onlyFor(service.Provider, addition.Actions)...)
		factsOf[service.Provider] = addition.Facts
		if addition.Advice != "" {
			advice = append(advice, addition.Advice)
		}
	}
	all.Advice = strings.Join(advice, " ")
	all.Facts = func(ctx context.Context, row domain.Row) (display.Facts, error) {
		if facts := factsOf[s.ProviderOf(row.Base().Account)]; facts != nil {
			return facts(ctx, row)
		}
		return nil, nil
	}
	return all
}

// FirstSteps returns those of the first service that has any.
func (s *Session) FirstSteps(ctx context.Context) (display.Facts, error) {
	for _, service := range s.Services {
		if service.Screens.FirstSteps == nil {
			continue
		}
		facts, err := service.Screens.FirstSteps(ctx, s)
		if facts != nil || err != nil {
			return facts, err
		}
	}
	return nil, nil
}

func onlyFor(p *provider.Provider, actions []AnyAction) []AnyAction {
	for i := range actions {
		actions[i].Needs = p.Is
	}
	return actions
}
