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
	// Advice says, while Escrows, Loans, Gates or Tasks is empty, how its rows come about at this service.
	Advice string
	// Warnings goes at the top of the detail of each of the service's rows, and Facts at its end,
	// ahead of a closing "Id".
	Warnings func(row domain.Row) display.Facts
	Facts    func(ctx context.Context, row domain.Row) (display.Facts, error)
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

// addedActions returns the actions that the services add to a shared screen.
func (s *Session) addedActions(screen string) (actions []AnyAction) {
	for _, service := range s.Services {
		added := s.additionOf(service.Provider, screen).Actions
		actions = append(actions, onlyFor(service.Provider, added)...)
	}
	return actions
}

// AddedAdvice returns the Advice of all the services for a shared screen.
func (s *Session) AddedAdvice(screen string) string {
	var advice []string
	for _, service := range s.Services {
		if added := s.additionOf(service.Provider, screen).Advice; added != "" {
			advice = append(advice, added)
		}
	}
	return strings.Join(advice, " ")
}

// AddedWarnings returns the Warnings that a row's service adds to its detail on a shared screen.
func (s *Session) AddedWarnings(screen string, row domain.Row) display.Facts {
	return s.additionOf(s.ProviderOf(row.Base().Account), screen).warningsFor(row)
}

func (a Addition) warningsFor(row domain.Row) display.Facts {
	if a.Warnings == nil {
		return nil
	}
	return a.Warnings(row)
}

func (a Addition) factsFor(ctx context.Context, row domain.Row) (display.Facts, error) {
	if a.Facts == nil {
		return nil, nil
	}
	return a.Facts(ctx, row)
}

func (s *Session) additionOf(p *provider.Provider, screen string) Addition {
	if add := s.ExtensionOf(p).Additions[screen]; add != nil {
		return add(s)
	}
	return Addition{}
}

// FirstSteps returns those of the first service that has any. An owner whose agents call models needs none.
func (s *Session) FirstSteps(ctx context.Context) (display.Facts, error) {
	if len(s.Snapshot().ModelSpenders) > 0 {
		return nil, nil
	}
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
