package views

import (
	"context"
	"fmt"
	"slices"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

// keysScreen lists the Bursar keys. The keys that one presses are in keys.go.
type keysScreen struct{ *resource.Session }

func (s keysScreen) resource() *resource.Resource {
	type key = domain.Key
	guards := newGuardCells(s.Session)
	limits := func(k key) ui.Line {
		if k.Status != domain.Active {
			return nil
		}
		return guards.summary(parts.AgentRow(domain.AllAccounts, k.Agent))
	}
	return resource.New(s.Session, resource.Screen[key]{
		Name:  resource.Keys,
		Title: "Keys",
		Help:  "Bursar keys, each of which names one agent on every account",
		Table: store.Keys,
		Columns: []resource.Column[key]{
			{Title: "ID", Align: ui.Right, Cell: func(k key) ui.Line { return ui.Toned(theme.Muted, k.ID) }},
			resource.NameColumn[key]("AGENT"),
			{
				Title: "ENDS IN",
				Cell:  func(k key) ui.Line { return ui.Text(k.Ending) },
				Key:   "ending",
				Value: func(k key) export.Value { return export.Text(k.Ending) },
			},
			resource.StatusColumn[key](s.Session, domain.NounKey),
			{Title: "LIMITS", Flex: true, Cell: limits},
			{
				Title: "ISSUED BY",
				Max:   20,
				Drop:  1,
				Cell:  func(k key) ui.Line { return ui.Toned(theme.Muted, k.IssuedBy) },
				Key:   "issued_by",
				Value: func(k key) export.Value { return export.Text(k.IssuedBy) },
			},
			resource.AgeColumn[key](s.Session),
			resource.Field("withdrawn_at", func(k key) export.Value { return s.Time(k.WithdrawnAt) }),
		},
		Detail:  s.detail,
		Actions: append([]resource.AnyAction{s.newKeyAction()}, resource.Actions(s.keyActions()...)...),
		Options: resource.Options{
			NeverStale: true,
			StoreOnly:  true,
			BeforeLoad: guards.load,
			Presets:    []string{"status:active", "status:withdrawn"},
			Statuses:   []domain.Status{domain.Active, domain.Withdrawn},
			Empty: s.NothingYet(
				"No Bursar keys yet.",
				"Press "+s.Key("keys new")+" to issue one. An agent that has only this key never sees a service's "+
					"own credential, and its limits and a pause hold on every account.",
				nil,
			),
		},
	})
}

func (s keysScreen) keyActions() []resource.Action[domain.Key] {
	whyWithdrawn := func(k domain.Key) string {
		if k.Status == domain.Active {
			return ""
		}
		return fmt.Sprintf("key %s is already %s", k.ID, k.Status)
	}
	return []resource.Action[domain.Key]{
		{
			Name:           "keys replace",
			Help:           "issue a new key in the place of this one",
			Verb:           actions.ReplaceKeyVerb,
			Target:         "ID",
			Example:        "3 --yes --json",
			StoreOnly:      true,
			PrintsJSON:     true,
			DisabledReason: whyWithdrawn,
			Plan:           s.replace,
		},
		{
			Name:           "keys revoke",
			Help:           "withdraw the key, so that it stops working",
			Verb:           actions.WithdrawKeyVerb,
			Target:         "ID",
			Example:        "3 --yes",
			Bulk:           true,
			StoreOnly:      true,
			DisabledReason: whyWithdrawn,
			AlreadyDone:    func(k domain.Key) bool { return k.Status == domain.Withdrawn },
			Plan:           s.withdraw,
		},
	}
}

func (s keysScreen) facts(k domain.Key) (f display.Facts) {
	f.Text("Agent", k.DisplayName)
	f.Text("Ends in", k.Ending)
	f.Line("Issued", s.Moment(k.At))
	f.Text("By", k.IssuedBy)
	f.Line("Withdrawn", s.Moment(k.WithdrawnAt))
	return f
}

func (s keysScreen) detail(ctx context.Context, k domain.Key) (ui.Detail, error) {
	if k.Status != domain.Active {
		return s.facts(k).Titled("Key " + k.ID)
	}
	warnings, limits, err := s.holderFacts(ctx, k.Agent)
	if err != nil {
		return ui.Detail{}, err
	}
	return slices.Concat(warnings, s.facts(k), limits, s.baseURLFacts()).Titled("Key " + k.ID)
}

// holderFacts says what stands out about the agent of a key, and what its limits are.
func (s keysScreen) holderFacts(ctx context.Context, agent string) (warnings, limits display.Facts, err error) {
	holder, err := store.Agents.Get(ctx, s.Store, domain.AllAccounts, agent)
	if err != nil {
		return nil, nil, err
	}
	if holder.Status == domain.Paused {
		warnings.Warn("%s is paused, so its keys are refused until it is resumed.", agent)
	}
	held, err := parts.ReadLimits(ctx, s.Session, holder)
	if err != nil {
		return nil, nil, err
	}
	limits, err = held.Facts(ctx)
	return append(warnings, held.Warnings()...), limits, err
}

func (s keysScreen) replace(_ context.Context, in resource.Input[domain.Key]) (ui.Step, error) {
	f := s.facts(in.Row())
	f.Gap()
	f.Say(theme.Plain, "This key stops working at once, and the agent needs the new one to go on.")
	return ui.Dialog{
		Title: "Replace key " + in.Row().ID + "?",
		Verb:  "replace it",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			issued, err := s.Actor.ReplaceKey(ctx, in.Row())
			if err != nil {
				return nil, err
			}
			return s.showKey(ctx, issued), nil
		},
	}, nil
}

func (s keysScreen) withdraw(_ context.Context, in resource.Input[domain.Key]) (ui.Step, error) {
	subject := "key " + in.Row().ID
	f := s.facts(in.Row())
	if len(in.Rows) > 1 {
		subject = wording.Plural(len(in.Rows), "key")
		f = nil
		for _, k := range in.Rows {
			f.Line("Key "+k.ID, ui.Text(k.DisplayName).Add(theme.Muted, " · ends in "+k.Ending))
		}
	}
	f.Gap()
	f.Say(theme.Plain, "A withdrawn key stops working at once, and for good. "+
		"Its agent keeps its other keys, its limits and its history.")
	decision := parts.Decision[domain.Key]{
		Past:   "Withdrew",
		Noun:   "key",
		Name:   func(k domain.Key) string { return "key " + k.ID + " of " + k.DisplayName },
		Decide: s.Actor.WithdrawKey,
	}
	return ui.Dialog{
		Title:   "Withdraw " + subject + "?",
		Verb:    "withdraw",
		Danger:  true,
		Facts:   f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) { return decision.ApplyTo(ctx, in.Rows) },
	}, nil
}
