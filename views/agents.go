package views

import (
	"context"
	"slices"
	"strings"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/insight"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

type agentsScreen struct{ *resource.Session }

func (s agentsScreen) resource() *resource.Resource {
	type agent = domain.Agent
	account := resource.AccountColumn[agent](1)
	account.Sort = store.Account

	withAgents := s.Providers(provider.Supplies(domain.FeedAgents))
	var presets []string
	for _, name := range withAgents.Names() {
		presets = append(presets, "kind:"+name)
	}
	presets = append(presets, "kind:"+string(domain.AllAccountsService))
	guards := newGuardCells(s.Session)

	return resource.New(s.Session, resource.Screen[agent]{
		Name:  resource.Agents,
		Title: "Agents",
		Help:  "agents with Bursar keys, " + parts.AgentsOf(withAgents),
		Table: store.Agents,
		Columns: slices.Concat([]resource.Column[agent]{
			resource.NameColumn[agent]("AGENT"),
			account,
			resource.StatusColumn[agent](s.Session, domain.NounAgent),
			{
				Title: "ABOUT",
				Flex:  true,
				Drop:  2,
				Cell:  guards.about,
				Key:   "name",
				Value: func(a agent) export.Value { return export.Text(a.DisplayName) },
			},
			{
				Title: "SCORE",
				Align: ui.Right,
				Sort:  store.Size,
				Cell:  func(a agent) ui.Line { return display.IfKnown(a.Score) },
				Key:   "score",
				Value: func(a agent) export.Value { return export.Number(a.Score) },
			},
			{
				Title: "GRADE",
				Drop:  3,
				Cell:  func(a agent) ui.Line { return ui.Toned(theme.Muted, a.Grade) },
				Key:   "grade",
				Value: func(a agent) export.Value { return export.Text(a.Grade) },
			},
			{Title: "CREDITS", Align: ui.Point, Cell: s.credits},
			{Title: "MONTH", Align: ui.Point, Cell: s.monthsCost},
			{Title: "LIMITS", Flex: true, Cell: guards.limitsCell},
			resource.Field("plan", func(a agent) export.Value { return export.Text(a.Plan) }),
			resource.Field("owned", func(a agent) export.Value { return export.Bool(!a.Foreign) }),
		}, guards.fields(), modelFields(s.modelsOf)),
		Detail: s.detail,
		Actions: slices.Concat(
			resource.Actions(s.controlActions()...),
			resource.Actions(s.limitActions()...),
			keysScreen(s).agentActions(guards),
		),
		LastActions: append(resource.Actions(s.watchAction(), s.scorePageAction()), brakeControl(s).commands()...),
		Options: resource.Options{
			Feeds:      []domain.Feed{domain.FeedAgents},
			ListFrom:   provider.CanSpend,
			BeforeLoad: guards.load,
			Presets:    append(presets, "status:paused"),
			Statuses: []domain.Status{
				domain.Active,
				domain.Paused,
				domain.Revoked,
				domain.Missing,
				domain.SoftGate,
				domain.HardGate,
			},
			Empty: s.NothingYet(
				"No agents yet.",
				"Press "+s.Key("agents watch")+" to create one, or to watch one that exists. "+
					"Agents that register through the relay appear by themselves.",
				nil,
			),
		},
	})
}

// anAgentOf names one agent of any of the services, as in "an AFG agent or Paygent user".
func anAgentOf(services provider.List) string {
	var kinds []string
	for _, service := range services {
		kinds = append(kinds, service.Title+" "+service.Noun())
	}
	text := wording.Series(kinds, "or")
	if strings.IndexAny(text, "AEIOUaeiou") == 0 {
		return "an " + text
	}
	return "a " + text
}

func agentAbout(a domain.Agent) ui.Line {
	switch {
	case a.Foreign:
		return ui.Toned(theme.Warn, "▲ not yours").Add(theme.Muted, " · "+a.Description)
	case a.Plan != "":
		return ui.Toned(theme.Muted, "on the "+a.Plan+" plan")
	}
	return ui.Toned(theme.Muted, a.Description+" ")
}

func (s agentsScreen) credits(a domain.Agent) ui.Line {
	if !provider.HasAgentWallets(s.ProviderOf(a.Account)) {
		return nil
	}
	return display.CreditsCell(a.Amount)
}

// facts is what the detail and the dialogs say about an agent, by what its service keeps on it.
func (s agentsScreen) facts(ctx context.Context, a domain.Agent) (display.Facts, error) {
	service := s.ProviderOf(a.Account)
	f := slices.Concat(
		s.OpenEntryFacts(actions.PauseVerb.Group(), a.Record),
		s.OpenEntryFacts(actions.RevokeVerb.Group(), a.Record),
	)
	f.Line("Status", display.Status(a.Status))
	f.Text("About", a.Description)
	if spender, found := modelSpenderOf(s.Session, a); found {
		f.Add(monthFact("Model calls", spender.Total, spender.Builtin))
	}

	if provider.HasAgentWallets(service) {
		f.Line("Balance", ui.Toned(theme.Strong, s.Worth(a.Account, a.Amount, a.Unit)))
	}
	if provider.CanLend(service) {
		f.Line("Score", parts.ScoreLine(s.Session, a.Account, a.Score, a.Grade))
	} else if s.hasScores(service) {
		f.Line("Reputation", display.Credits(a.Score))
	}
	if provider.Supplies(domain.FeedMetered)(service) {
		f.Text("Plan", a.Plan)
		f.Line("Spent", ui.Toned(theme.Strong, a.Amount.In(a.Unit)))
		f.Line("Limit", outlook(s.Session, s.Snapshot().Wallet(a.Account, a.ID)))
	}
	if provider.TakesRequests(service) || a.Account == domain.AllAccounts {
		open := store.Query{Match: store.Match{store.Agent: a.ID}, Open: true}
		if a.Account != domain.AllAccounts {
			open.Account = a.Account
		}
		waiting, err := store.Requests.Count(ctx, s.Store, open, insight.CountLimit)
		if err != nil {
			return nil, err
		}
		if waiting > 0 {
			f.Line("Waiting", ui.Toned(theme.Warn, wording.Plural(waiting, "request")))
		}
	}
	return f, nil
}

func (s agentsScreen) detail(ctx context.Context, a domain.Agent) (ui.Detail, error) {
	f, err := s.facts(ctx, a)
	if err != nil {
		return ui.Detail{}, err
	}
	guards, err := s.guardFacts(ctx, a)
	if err != nil {
		return ui.Detail{}, err
	}
	f.Add(guards...)
	if models, _ := s.modelsOf(a); len(models) > 0 {
		f.Add(modelFacts(models)...)
		f.Gap()
	}
	f.Add(s.AccountFact(a.Account))
	f.Text("Id", a.ID)
	return f.Titled(a.DisplayName)
}

// guardFacts shows an agent's limits and its Bursar keys.
func (s agentsScreen) guardFacts(ctx context.Context, a domain.Agent) (f display.Facts, err error) {
	if !parts.CanBeLimited(s.Session, a.Record) {
		return nil, nil
	}
	keys, err := store.KeysOf(ctx, s.Store, a.ID)
	if err != nil {
		return nil, err
	}
	limits, err := parts.ReadLimits(ctx, s.Session, a)
	if err != nil {
		return nil, err
	}
	if len(limits.Unguarded()) > 0 && canSpend(s.Session, a, keys) {
		f.Line("Limits", limits.Summary().Add(theme.Muted, " · "+s.Key("limit")+" sets some"))
	}
	held, err := limits.Facts(ctx)
	f.Add(held...)
	for _, key := range keys {
		f.Line("Key "+key.ID, ui.Text("ends in "+key.Ending).Add(theme.Muted, " · issued "+s.Since(key.At)+" ago"))
	}
	if len(keys) == 0 && a.Account == domain.AllAccounts && !canSpend(s.Session, a, keys) {
		f.Line("Keys", ui.Toned(theme.Muted, "none stored"))
	}
	return f, err
}

// watchAction asks for no confirmation, since it changes nothing at the service.
func (s agentsScreen) watchAction() resource.Action[domain.Agent] {
	services := s.Providers(provider.CanWatch)
	var idHelp []string
	for _, service := range services {
		idHelp = append(idHelp, service.Watch.IDHelp)
	}
	return resource.Action[domain.Agent]{
		Name:       "agents watch",
		Help:       "follow " + anAgentOf(services) + " that exists",
		Verb:       actions.WatchVerb,
		Needs:      provider.CanWatch,
		Example:    "scout --account wallets",
		Positional: 1,
		Fields:     []ui.Field{{Name: "id", Label: "Id", Help: strings.Join(idHelp, ", or ")}},
		Plan: func(ctx context.Context, in resource.Input[domain.Agent]) (ui.Step, error) {
			_, err := s.Actor.Watch(ctx, in.Account, in.Values["id"])
			return ui.Toast("Watching " + in.Values["id"]), err
		},
	}
}

func (s agentsScreen) hasScores(service *provider.Provider) bool {
	return s.ExtensionOf(service).ScorePage != nil
}

// scorePageAction goes from an agent to the screen where its service keeps its score.
func (s agentsScreen) scorePageAction() resource.Action[domain.Agent] {
	return resource.Action[domain.Agent]{
		Name:       "standing",
		Help:       "go to where the agent's score is kept",
		Needs:      s.hasScores,
		Target:     "AGENT",
		ScreenOnly: true,
		DisabledReason: func(a domain.Agent) string {
			if a.Account == domain.AllAccounts {
				return "a score belongs to an agent's row at a service, and this row is for its Bursar keys"
			}
			if service := s.ProviderOf(a.Account); !s.hasScores(service) {
				return anAgentOf(provider.List{service}) + " has no score"
			}
			return ""
		},
		Plan: func(ctx context.Context, in resource.Input[domain.Agent]) (ui.Step, error) {
			return s.ExtensionOf(s.ProviderOf(in.Account)).ScorePage(ctx, s.Session, in.Row())
		},
	}
}
