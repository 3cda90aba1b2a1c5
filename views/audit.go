package views

import (
	"context"
	"fmt"
	"strings"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) audit() resource[domain.JournalEntry] {
	type entry = domain.JournalEntry
	return resource[entry]{
		session: s, name: "audit", title: "Audit", help: "the journal: who ordered what, and how it ended",
		rows: store.Journal, timeless: true, presets: []string{"outcome:unknown", "outcome:failed", "action:approve", "action:reject"},
		statuses: []domain.Status{domain.Done, domain.Failed, domain.Unknown, domain.Sending, domain.Signed},
		columns: []column[entry]{
			{title: "ID", align: ui.Right, drop: 2, cell: func(a entry) ui.Line { return ui.Toned(theme.Muted, a.ID) }},
			{title: "ACTOR", max: 20, sort: store.Actor, cell: actors, key: "actor", value: func(a entry) value { return words(a.Actor) }},
			{title: "ACTION", sort: store.Kind, cell: func(a entry) ui.Line { return ui.Text(string(a.Kind)) }, key: "action", value: func(a entry) value { return words(string(a.Kind)) }},
			{title: "TARGET", flex: true, cell: s.actionTarget, key: "target", value: func(a entry) value { return words(a.Target) }},
			{title: "AMOUNT", align: ui.Point, drop: 1, sort: store.Size, cell: actionAmount},
			{title: "OUTCOME", sort: store.Status, cell: outcomeLine, key: "outcome", value: func(a entry) value { return words(string(a.Status)) }},
			accountColumn[entry](3),
			ageColumn[entry](s),
			field("cosigner", func(a entry) value { return words(a.Cosigner) }),
			field("reason", func(a entry) value { return words(a.Note) }),
			field("detail", func(a entry) value { return words(a.Detail) }),
			field("inferred", func(a entry) value { return flag(a.Inferred) }),
			field("ended_at", func(a entry) value { return s.instant(a.EndedAt) }),
		},
		detail: s.actionDetail,
		empty:  s.nothingYet("Nothing has been decided yet.", "Every approval, pause, settlement and other change is written here before it is sent."),
		actions: []action[entry]{{
			key: "s", name: "resolve", help: "say how an action with an unknown outcome ended", verb: actions.ResolveVerb, target: "ENTRY", example: "41 failed",
			positional: 1, plan: s.resolve,
			fields: []ui.Field{{Name: "outcome", Label: "At the service it", Choices: []string{string(domain.Done), string(domain.Failed)},
				Help: "done if the service shows the change, failed if it does not"}},
			why: func(a entry) string {
				if a.Status != domain.Unknown {
					return fmt.Sprintf("entry %s is %s, and only an unknown outcome can be resolved", a.ID, a.Status)
				}
				return ""
			},
		}},
	}
}

func actors(a domain.JournalEntry) ui.Line {
	if a.Cosigner != "" {
		return ui.Text(a.Actor).Add(theme.Muted, " + "+a.Cosigner)
	}
	return ui.Text(a.Actor)
}

// actionTarget shortens long ids on screen, where the agent and the purpose say more.
func (s *session) actionTarget(a domain.JournalEntry) ui.Line {
	target, _, _ := strings.Cut(a.Target, " #") // what follows only tells like targets apart
	line := ui.Text(target)
	if !s.printed && target != a.DisplayName {
		line = line.Fit(min(line.Width(), 9))
	}
	if a.DisplayName != "" && a.DisplayName != target {
		line = line.Add(theme.Plain, " "+a.DisplayName)
	}
	if a.Description != "" && a.Description != target {
		line = line.Add(theme.Muted, " · "+a.Description)
	}
	return line
}

func actionAmount(a domain.JournalEntry) ui.Line {
	if !a.Amount.Known() {
		return nil
	}
	return ui.Text(a.Amount.Figure(a.Unit))
}

func outcomeLine(a domain.JournalEntry) ui.Line {
	if a.Inferred {
		return statusLine(a.Status).Add(theme.Warn, ", inferred")
	}
	return statusLine(a.Status)
}

func (s *session) actionFacts(a domain.JournalEntry) (f facts) {
	f.line("Outcome", outcomeLine(a))
	f.line("Action", ui.Toned(theme.Strong, string(a.Kind)).Add(theme.Plain, " "+a.Target))
	if a.Amount.Known() {
		f.line("Shown", ui.Text(s.worth(a.Account, a.Amount, a.Unit)))
	}
	f.text("Agent", a.DisplayName)
	f.text("For", a.Description)
	f.text("By", a.Actor)
	f.text("With", a.Cosigner)
	f.text("Reason", a.Note)
	f.text("Detail", a.Detail)
	f.line("Ordered", s.moment(a.At))
	f.add(s.accountFact(a.Account))
	return f
}

func (s *session) actionDetail(_ context.Context, a domain.JournalEntry) (ui.Detail, error) {
	var f facts
	if a.Status == domain.Unknown {
		f.say(theme.Bad, "✗ This was sent, but nobody knows whether it took effect, and it will not be sent again. "+
			"Unless a later read settles it, look at the service and press s.")
	}
	f.add(s.actionFacts(a)...)
	return f.titled("Entry " + a.ID)
}

func (s *session) resolve(_ context.Context, r request[domain.JournalEntry]) (ui.Step, error) {
	entry, outcome := r.row(), r.Values["outcome"]
	f := s.actionFacts(entry)
	f.gap()
	if outcome == string(domain.Done) {
		f.warn("It will count as having happened, and an agent that waits for it is told so.")
	} else {
		f.warn("It can then be ordered again. If it did happen after all, that may do it twice.")
	}
	return ui.Dialog{Title: fmt.Sprintf("Record entry %s as %s?", entry.ID, outcome), Verb: "record it", Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			_, err := s.clerk.Resolve(ctx, entry, domain.Status(outcome))
			return ui.Toast(fmt.Sprintf("Recorded entry %s as %s", entry.ID, outcome)), err
		}}, nil
}
