package resource

import (
	"strings"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

// These show the journal entries that are open on a row: being sent, in doubt, or waiting for a second person.
// A group picks among them, as in provider.Verb.Group.

func (s *Session) openEntries(group domain.Noun, row domain.Record) []domain.JournalEntry {
	return actions.OpenOn(s.Snapshot().OpenEntries, group, row)
}

// StatusOf returns a row's status or, in its place, what is open on it.
func (s *Session) StatusOf(group domain.Noun, row domain.Record) ui.Line {
	line := display.Status(row.Status)
	for _, entry := range s.openEntries(group, row) {
		switch entry.Status {
		case domain.Signed:
			line = ui.Toned(theme.Warn, "signed: "+entry.Actor)
		case domain.Sending:
			return ui.Toned(theme.Accent, string(entry.Verb())+": sending")
		default:
			return ui.Toned(theme.Bad, string(entry.Verb())+": unknown")
		}
	}
	return line
}

// OpenEntryFacts explains what is open on a row.
func (s *Session) OpenEntryFacts(group domain.Noun, row domain.Record) (f display.Facts) {
	for _, entry := range s.openEntries(group, row) {
		switch entry.Status {
		case domain.Signed:
			f.Warn("%s signed to %s this %s ago. It needs a second person.",
				entry.Actor, entry.Verb(), s.Since(entry.At))
		case domain.Sending:
			f.Say(theme.Accent, "The order by %s to %s this is being sent.", entry.Actor, entry.Verb())
		default:
			f.Say(theme.Bad, "✗ %s ordered to %s this, and the outcome is unknown. See entry %s in %s.",
				entry.Actor, entry.Verb(), entry.ID, s.Tab(Audit))
		}
	}
	return f
}

// Signers names those who have signed for a row and wait for a second person.
func (s *Session) Signers(group domain.Noun, row domain.Record) string {
	var names []string
	for _, entry := range s.openEntries(group, row) {
		if entry.Status == domain.Signed {
			names = append(names, entry.Actor)
		}
	}
	return strings.Join(names, ", ")
}

// SecondPersonWarning says, if it is so, that confirming will only sign.
func (s *Session) SecondPersonWarning(group domain.Noun, row domain.Record, verified bool) (f display.Facts) {
	if s.Actor.NeedsTwoPeople(row.Credits(), verified) && s.Signers(group, row) == "" {
		f.Warn("%s takes two people. Yours is the first signature, and nothing is sent yet.", row.ID)
	}
	return f
}
