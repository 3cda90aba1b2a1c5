package views

import (
	"context"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/resource/display"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

func (s rulesScreen) detail(_ context.Context, r limitRow) (ui.Detail, error) {
	f := noticeFacts(s.Tracker.InForce().Notices()...)
	switch r.Kind {
	case allowanceKind:
		f.Add(allowanceFacts(s.Session, r.allowance)...)
		f.Line("Status", display.Status(r.Status))
		f.Line("Used", display.Credits(r.allowance.Used))
		f.Text("Granted by", r.allowance.GrantedBy)
		f.Line("Granted", s.Moment(r.At))
	case storedLimitKind:
		f.Add(s.storedLimitFacts(r)...)
	default:
		f.Add(s.ruleFacts(r)...)
	}
	return f.Titled(wording.Capital(r.name()))
}

func (s rulesScreen) ruleFacts(r limitRow) (f display.Facts) {
	for _, limit := range r.rule.LimitsIn(r.shownIn) {
		f.Say(theme.Strong, "%s", limit)
	}
	f.Text("Matches", r.DisplayName)
	if s.Accounts.Named(r.Account) == nil {
		f.Text("Account", r.Account)
	} else {
		f.Add(s.AccountFact(r.Account))
	}
	if r.needsKey {
		f.Line("Covers", ui.Text("only calls with a Bursar key"))
	}
	if inForce := s.Tracker.InForce(); r.enforced {
		f.Line("Enforced by", ui.Text(inForce.Name(inForce.Shown)))
		f.Line("Loaded", s.Moment(inForce.Shown.Since))
	}
	f.Gap()
	if len(r.spenders) == 0 {
		f.Warn("No agent that Bursar knows falls under it.")
	} else {
		f.Say(theme.Strong, "Agents under it")
	}
	f.Add(spenderFacts(r)...)
	f.Gap()
	f.Say(theme.Muted, "A rule stops only what comes through the relay.")
	return f
}

func (s rulesScreen) storedLimitFacts(r limitRow) (f display.Facts) {
	for _, term := range storedTerms(r) {
		f.Say(theme.Strong, "%s", term)
	}
	f.Text("Agent", r.DisplayName)
	f.Text("Set by", r.rule.Stored.SetBy)
	f.Line("Set", s.Moment(r.At))
	f.Text("Replaces", strings.Join(r.replaced, ", "))
	f.Gap()
	if len(r.spenders) == 0 {
		f.Warn("No agent of this name can spend yet.")
	}
	if r.tightest().of.Known() {
		f.Add(spenderFacts(r)...)
	}
	return f
}

// spenderFacts has a line for each of a row's spenders, with what it has left of each cap.
func spenderFacts(r limitRow) (f display.Facts) {
	for _, spender := range r.spenders {
		var parts []string
		figure := func(credits domain.Amount) string { return display.CreditsInDetail(credits, spender.shownIn) }
		for _, use := range spender.caps {
			parts = append(parts, figure(use.Spent)+" spent "+use.Current()+", "+figure(use.Left())+" left")
			if use.Raised.Sign() > 0 {
				parts = append(parts, "raised by "+figure(use.Raised))
			}
		}
		for _, key := range spender.stored {
			parts = append(parts, "has its own "+string(key))
		}
		notes := strings.Join(slices.Concat([]string{""}, parts), " · ")
		f.Add(ui.Fact{Value: ui.Text(spender.name).Add(theme.Muted, notes)})
	}
	return f
}
