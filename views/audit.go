package views

import (
	"context"
	"fmt"
	"strings"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

type auditScreen struct{ *resource.Session }

func (s auditScreen) resource() *resource.Resource {
	type entry = domain.JournalEntry
	requests := &openRequests{store: s.Store}
	return resource.New(s.Session, resource.Screen[entry]{
		Name:  resource.Audit,
		Title: "Audit",
		Help:  "the journal: who ordered what, and how it ended",
		Table: store.Journal,
		Columns: []resource.Column[entry]{
			{Title: "ID", Align: ui.Right, Drop: 2, Cell: func(e entry) ui.Line { return ui.Toned(theme.Muted, e.ID) }},
			{
				Title: "ACTOR",
				Max:   20,
				Sort:  store.Actor,
				Cell:  actors,
				Key:   "actor",
				Value: func(e entry) export.Value { return export.Text(e.Actor) },
			},
			{
				Title: "ACTION",
				Sort:  store.Kind,
				Cell:  func(e entry) ui.Line { return ui.Text(string(e.Kind)) },
				Key:   "action",
				Value: func(e entry) export.Value { return export.Text(e.Kind) },
			},
			{
				Title: "TARGET",
				Flex:  true,
				Cell:  s.target,
				Key:   "target",
				Value: func(e entry) export.Value { return export.Text(e.Target) },
			},
			{Title: "AMOUNT", Align: ui.Point, Drop: 1, Sort: store.Size, Cell: entryAmount},
			{
				Title: "OUTCOME",
				Sort:  store.Status,
				Cell: func(e entry) ui.Line {
					if requests.waits(e) {
						return ui.Toned(theme.Warn, "asked, waits")
					}
					return outcomeLine(e)
				},
				Key:   "outcome",
				Value: func(e entry) export.Value { return export.Text(e.Status) },
			},
			{Title: "VIA", Drop: 2, Cell: func(e entry) ui.Line { return ui.Toned(viaTone(e.Via), string(e.Via)) }},
			resource.AccountColumn[entry](3),
			resource.AgeColumn[entry](s.Session),
			resource.Field("cosigner", func(e entry) export.Value { return export.Text(e.Cosigner) }),
			resource.Field("reason", func(e entry) export.Value { return export.Text(e.Note) }),
			resource.Field("detail", func(e entry) export.Value { return export.Text(e.Detail) }),
			resource.Field("inferred", func(e entry) export.Value { return export.Bool(e.Inferred) }),
			resource.Field("ended_at", func(e entry) export.Value { return s.Time(e.EndedAt) }),
			resource.Field("via", func(e entry) export.Value { return export.Text(e.Via) }),
		},
		Detail: s.detail,
		Actions: resource.Actions(resource.Action[entry]{
			Name:       "resolve",
			Help:       "say how an action with an unknown outcome ended",
			Verb:       actions.ResolveVerb,
			Target:     "ENTRY",
			Example:    "41 failed",
			Positional: 1,
			Plan:       s.resolve,
			Fields: []ui.Field{
				{
					Name:    "outcome",
					Label:   "At the service it",
					Choices: []string{string(domain.Done), string(domain.Failed)},
					Help:    "done if the service shows the change, failed if it does not",
				},
			},
			DisabledReason: func(e entry) string {
				if e.Status != domain.Unknown {
					return fmt.Sprintf("entry %s is %s, and only an unknown outcome can be resolved", e.ID, e.Status)
				}
				return ""
			},
		}),
		Options: resource.Options{
			NeverStale: true,
			BeforeLoad: requests.load,
			Presets: []string{
				"outcome:unknown",
				"outcome:failed",
				"action:approve",
				"action:reject",
				"via:unattended",
			},
			Statuses: []domain.Status{
				domain.Done, domain.Failed, domain.Unknown, domain.Sending, domain.Signed, domain.Asked,
			},
			Empty: s.NothingYet(
				"Nothing has been decided yet.",
				"Every approval, pause, settlement and other change is written here before it is sent.",
				nil,
			),
		},
	})
}

func actors(e domain.JournalEntry) ui.Line {
	if e.Cosigner != "" {
		return ui.Text(e.Actor).Add(theme.Muted, " + "+e.Cosigner)
	}
	return ui.Text(e.Actor)
}

// target shortens long ids on screen, where the agent and the purpose say more.
func (s auditScreen) target(e domain.JournalEntry) ui.Line {
	target, _, _ := strings.Cut(e.Target, " #") // what follows only tells like targets apart
	line := ui.Text(target)
	if !s.Printing && target != e.DisplayName {
		line = line.Fit(min(line.Width(), 9))
	}
	if e.DisplayName != "" && e.DisplayName != target {
		line = line.Add(theme.Plain, " "+e.DisplayName)
	}
	if e.Description != "" && e.Description != target {
		line = line.Add(theme.Muted, " · "+e.Description)
	}
	return line
}

// viaTone makes a decision stand out that nobody was asked to confirm.
func viaTone(via domain.Via) theme.Tone {
	if via == domain.ViaUnattended {
		return theme.Warn
	}
	return theme.Muted
}

// viaLine says how a person made a decision. It is empty for a rule's, an allowance's or an agent's.
func viaLine(via domain.Via) ui.Line {
	meanings := map[domain.Via]string{
		domain.ViaScreen:     " · in the dashboard",
		domain.ViaPrompt:     " · by a command, at a terminal",
		domain.ViaUnattended: " · by a command that nobody confirmed at a terminal",
	}
	return ui.Text(string(via)).Add(theme.Muted, meanings[via])
}

func entryAmount(e domain.JournalEntry) ui.Line {
	if !e.Amount.Known() {
		return nil
	}
	return ui.Text(display.InTable(e.Amount, e.Unit))
}

func outcomeLine(e domain.JournalEntry) ui.Line {
	if e.Inferred {
		return display.Status(e.Status).Add(theme.Warn, ", inferred")
	}
	return display.Status(e.Status)
}

func (s auditScreen) facts(e domain.JournalEntry) (f display.Facts) {
	f.Line("Outcome", outcomeLine(e))
	f.Line("Action", ui.Toned(theme.Strong, string(e.Kind)).Add(theme.Plain, " "+e.Target))
	if e.Amount.Known() {
		f.Line("Shown", ui.Text(s.Worth(e.Account, e.Amount, e.Unit)))
	}
	f.Text("Agent", e.DisplayName)
	f.Text("For", e.Description)
	f.Text("By", e.Actor)
	f.Text("With", e.Cosigner)
	f.Line("Via", viaLine(e.Via))
	if e.Verb() == actions.ReplaceKeyVerb.Name {
		f.Text("Replaced", e.Note)
	} else {
		f.Text("Reason", e.Note)
	}
	f.Text("Detail", e.Detail)
	f.Line("Ordered", s.Moment(e.At))
	f.Add(s.AccountFact(e.Account))
	return f
}

func (s auditScreen) detail(_ context.Context, e domain.JournalEntry) (ui.Detail, error) {
	var f display.Facts
	if e.Status == domain.Unknown {
		f.Say(theme.Bad, "✗ This was sent, but nobody knows whether it took effect, and it will not be sent again. "+
			"Unless a later read settles it, look at the service and press %s.", s.Key("resolve"))
	}
	f.Add(s.facts(e)...)
	return f.Titled("Entry " + e.ID)
}

func (s auditScreen) resolve(_ context.Context, in resource.Input[domain.JournalEntry]) (ui.Step, error) {
	entry := in.Row()
	outcome := domain.Status(in.Values["outcome"])
	f := s.facts(entry)
	f.Gap()
	if outcome == domain.Done {
		f.Warn("It will count as having happened, and an agent that waits for it is told so.")
	} else {
		f.Warn("It can then be ordered again. If it did happen after all, that may do it twice.")
	}
	return ui.Dialog{
		Title: fmt.Sprintf("Record entry %s as %s?", entry.ID, outcome),
		Verb:  "record it",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			_, err := s.Actor.Resolve(ctx, entry, outcome)
			return ui.Toast(fmt.Sprintf("Recorded entry %s as %s", entry.ID, outcome)), err
		},
	}, nil
}
