package views

import (
	"context"
	"fmt"
	"slices"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s keysScreen) newKeyAction() resource.AnyAction {
	agent := ui.Field{Name: "agent", Label: "Agent", Help: "its name, such as scout; it need not exist yet"}
	return resource.AnyAction{
		Name:       "keys new",
		Help:       "issue a Bursar key to an agent",
		Verb:       actions.IssueKeyVerb,
		Example:    "scout --ask-above 100 --daily-cap 5usd --json",
		StoreOnly:  true,
		PrintsJSON: true,
		Positional: 1,
		Fields:     append([]ui.Field{agent}, parts.LimitFields()...),
		Suggest:    parts.ProposedLimits(),
		Plan: func(ctx context.Context, in resource.AnyInput) (ui.Step, error) {
			return s.issue(ctx, in.Values["agent"], in)
		},
	}
}

// agentActions are what Agents offers about keys.
func (s keysScreen) agentActions(guards *guardCells) []resource.AnyAction {
	newAgent := s.newKeyAction()
	newAgent.ScreenOnly = true
	onRow := resource.Actions(
		resource.Action[domain.Agent]{
			Name:           "new key",
			Help:           "issue a Bursar key to the agent",
			Verb:           actions.IssueKeyVerb,
			Target:         "AGENT",
			ScreenOnly:     true,
			DisabledReason: s.whyNoKey,
			Plan:           s.issueToRow,
		},
		resource.Action[domain.Agent]{
			Name:       "its keys",
			Help:       "list the agent's Bursar keys, to replace or withdraw one",
			Target:     "AGENT",
			ScreenOnly: true,
			DisabledReason: func(a domain.Agent) string {
				if why := s.whyNoKey(a); why != "" || len(guards.keysOf(a.ID)) > 0 {
					return why
				}
				return a.DisplayName + " has no Bursar key"
			},
			Plan: func(_ context.Context, in resource.Input[domain.Agent]) (ui.Step, error) {
				return ui.Jump{Screen: resource.Keys, Filter: "agent:" + in.Row().ID}, nil
			},
		},
	)
	return append(onRow, newAgent)
}

// whyNoKey refuses a row that an agent with a Bursar key of that name would have nothing to do with.
func (s keysScreen) whyNoKey(a domain.Agent) string {
	service := s.ProviderOf(a.Account)
	switch {
	case !provider.CanPause(service):
		return fmt.Sprintf("a Bursar key cannot stand for %s; %s issues one to an agent of any name",
			anAgentOf(provider.List{service}), s.Goto("keys new"))
	case a.Status == domain.Revoked:
		return fmt.Sprintf("agent %s is revoked for good, so it gets no key", a.ID)
	}
	return ""
}

// issueToRow proposes limits first, if the agent would be unguarded.
func (s keysScreen) issueToRow(ctx context.Context, in resource.Input[domain.Agent]) (ui.Step, error) {
	name := in.Row().ID
	limits, err := parts.ReadLimits(ctx, s.Session, parts.AgentRow(domain.AllAccounts, name))
	if err != nil {
		return nil, err
	}
	if len(limits.Unguarded()) == 0 {
		return s.issue(ctx, name, resource.AnyInput{})
	}
	fields := parts.LimitFields()
	for i, field := range fields {
		fields[i].Default = parts.ProposedLimits()[field.Name]
	}
	return ui.Form{
		Title:  "Issue a Bursar key to " + name,
		Fields: fields,
		Submit: func(ctx context.Context, values ui.Values) (ui.Step, error) {
			return s.issue(ctx, name, resource.AnyInput{Values: values})
		},
	}, nil
}

// issue stores the limits before the key exists. The command asks no question, since it does only what it was told.
func (s keysScreen) issue(ctx context.Context, agent string, in resource.AnyInput) (ui.Step, error) {
	if err := actions.CheckAgentName(agent); err != nil {
		return nil, resource.Usage("%w", err)
	}
	limits, err := parts.ParseFirstLimits(ctx, s.Session, in, parts.AgentRow(domain.AllAccounts, agent))
	if err != nil {
		return nil, err
	}
	confirm := func(ctx context.Context, _ string) (ui.Step, error) {
		if err := limits.Store(ctx); err != nil {
			return nil, err
		}
		issued, err := s.Actor.IssueKey(ctx, agent)
		if err != nil {
			return nil, err
		}
		return s.showKey(ctx, issued), nil
	}
	if in.IsCommand() {
		return confirm(ctx, "")
	}
	f := slices.Concat(limits.Before.ChangeFacts(limits.Changes), limits.After().Warnings())
	f.Gap()
	f.Say(theme.Plain, "Whoever has the key spends as %s on every account.", agent)
	return ui.Dialog{Title: "Issue a key to " + agent + "?", Verb: "issue it", Facts: f, Confirm: confirm}, nil
}

// showKey is the one place where a key is shown. Nothing that fails here may hide it.
func (s keysScreen) showKey(ctx context.Context, issued actions.IssuedKey) ui.Dialog {
	var f display.Facts
	f.Say(theme.Plain, "Save it now. Bursar does not show it again.")
	f.Gap()
	f.Command(issued.Secret)
	warnings, _, err := s.holderFacts(ctx, issued.Agent)
	if err != nil {
		warnings.Warn("The limits of %s could not be read: %v", issued.Agent, err)
	}
	if len(warnings) > 0 {
		f.Gap()
	}
	return ui.Dialog{
		Title: "Key " + issued.ID + " of " + issued.Agent,
		Facts: slices.Concat(f, warnings, s.baseURLFacts()),
		Copy:  issued.Secret,
		JSON: export.Object(
			export.Member{Key: "id", Value: export.Text(issued.ID)},
			export.Member{Key: "agent", Value: export.Text(issued.Agent)},
			export.Member{Key: "key", Value: export.Text(issued.Secret)},
		),
	}
}

// baseURLFacts says where a Bursar key is good.
func (s keysScreen) baseURLFacts() (f display.Facts) {
	isImplicit := func(account *provider.Account) bool { return account.Implicit } // only `bursar run` serves those
	accounts := slices.DeleteFunc(s.Accounts.That(takesBursarKeys), isImplicit)
	if len(accounts) == 0 {
		return nil
	}
	relay, _ := s.Relay()
	f.Gap()
	f.Say(theme.Plain, "The agent sends it as its bearer token, to these base URLs:")
	for _, account := range accounts {
		url := relay + "/" + account.Name
		if provider.SellsModelCalls(account.Provider) {
			url = account.Provider.Models.Variables.SDKBaseURL(url)
		}
		f.Line(account.Provider.Title, ui.Text(url))
	}
	return f
}

func takesBursarKeys(service *provider.Provider) bool {
	return slices.ContainsFunc(service.Relay.Routes, func(route provider.Route) bool {
		return route.BursarKey != provider.Refused
	})
}
