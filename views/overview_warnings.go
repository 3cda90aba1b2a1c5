package views

import (
	"context"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/rules/enforce"
	"bursar/theme"
	"bursar/ui"
)

// setUpWarning is something about the set-up that Overview shows. Unlike a concern it may last for good, so it comes
// after them, rings no bell and is sent as no alert.
type setUpWarning struct {
	label   string
	summary string
	facts   display.Facts
	jump    ui.Jump
}

// warnings returns one warning for each notice about the config, and one for all the unguarded accounts.
func (s overviewScreen) warnings(ctx context.Context) ([]setUpWarning, error) {
	var warnings []setUpWarning
	inForce := s.Tracker.InForce()
	hasConcern := slices.ContainsFunc(s.Snapshot().Relays, insight.HasConfigFault)
	for _, notice := range inForce.Notices() {
		// The status bar says if the relay is closed, and the fault of a relay that is open is a concern.
		if notice.Kind == enforce.NoRelay || notice.Kind == enforce.ConfigFault && hasConcern {
			continue
		}
		warnings = append(warnings, setUpWarning{
			label:   string(notice.Kind),
			summary: notice.Text,
			facts:   noticeFacts(notice),
			jump:    ui.Jump{Screen: resource.Rules},
		})
	}
	guards, err := readGuards(ctx, s.Session)
	unguarded := setUpWarning{label: string(enforce.Unguarded), jump: ui.Jump{Screen: resource.Accounts}}
	var names []string
	for _, guard := range guards {
		if !guard.HasGap() || !guard.InUse {
			continue
		}
		if guard.State == enforce.PartlyGuarded {
			names = append(names, guard.Account+" (in part)")
		} else {
			names = append(names, guard.Account)
		}
		unguarded.facts.Add(guardFacts(guard)...)
	}
	if names != nil {
		unguarded.summary = strings.Join(names, ", ")
		warnings = append(warnings, unguarded)
	}
	return warnings, err
}

func (w setUpWarning) row() concernRow {
	record := domain.Record{Kind: domain.Kind(w.label), Description: w.summary}
	record.Seq = resource.SeqFor(w.label, w.summary)
	return concernRow{Record: record, warning: &w}
}

// warningFacts stands in for the warnings' rows while there is no concern, and so no table.
func (s overviewScreen) warningFacts(ctx context.Context) (f display.Facts, err error) {
	warnings, err := s.warnings(ctx)
	for _, warning := range warnings {
		if warning.jump.Screen == resource.Accounts {
			f.Say(theme.Warn, "▲ Unguarded: %s. Press %s for the fix.", warning.summary, ui.KeyName(s.Keys.Accounts))
		} else {
			f.Add(warning.facts...)
		}
	}
	return f, err
}
