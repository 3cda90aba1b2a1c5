package views

import (
	"slices"
	"time"

	"bursar/internal/domain"
	"bursar/internal/resource/display"
	"bursar/internal/rules"
	"bursar/theme"
	"bursar/ui"
)

// isForModelCalls reports whether a request is for more at a cap, or for one model call. No wallet pays for either.
func isForModelCalls(r domain.Request) bool {
	return r.Kind == domain.KindCapRaise || r.Kind == domain.KindModelCall
}

func (s approvalsScreen) capsOf(r domain.Request) []rules.CapUse {
	return s.Snapshot().ModelWallet(r.Account, r.Agent).Caps
}

// modelRequestFacts shows what an open request for model calls has to be weighed against.
func (s approvalsScreen) modelRequestFacts(r domain.Request) (f display.Facts) {
	if r.Kind == domain.KindModelCall {
		f.Text("Model", r.Item)
	}
	if !r.Open() {
		return f
	}
	for _, use := range s.capsOf(r) {
		spent := ui.Toned(capTone(use), capFigure(use.Spent))
		f.Line("Spent", spent.Add(theme.Plain, " of "+capFigure(use.Total())+" "+use.Current()))
	}
	return f
}

// clock is a time that is at most a month away.
func (s approvalsScreen) clock(t time.Time) string { return t.In(s.Location).Format("Jan 2 15:04") }

// ifApproved says what approving an open request for more at a cap does.
func (s approvalsScreen) ifApproved(r domain.Request) (f display.Facts) {
	if r.Raise == nil || !r.Open() {
		return nil
	}
	line := ui.Toned(theme.Warn, "nothing changes: the cap was changed, or its period has ended")
	for _, use := range s.capsOf(r) {
		if r.Raise.AppliesTo(use.Cap, use.Limit, r.Account, s.Store.Now()) {
			line = ui.Text("its "+capName(use.Cap)+" is ").Add(theme.Strong, capFigure(use.Total().Add(r.Raise.By))).
				Add(theme.Plain, " until "+s.clock(r.Raise.Until)+", then "+capFigure(use.Limit)+" again")
		}
	}
	f.Line("If approved", line)
	return f
}

// ifRejected says what rejecting an open request for more at a cap does.
func (s approvalsScreen) ifRejected(r domain.Request) (f display.Facts) {
	if r.Raise == nil || !r.Open() {
		return nil
	}
	until := s.Store.Now().Add(domain.ApprovalLifetime)
	if r.Raise.Until.Before(until) {
		until = r.Raise.Until
	}
	f.Line("If rejected", ui.Text("its calls fail without asking until "+s.clock(until)+", or until you change the cap"))
	return f
}

// modelBackground is what else helps to decide an open request for model calls.
func (s approvalsScreen) modelBackground(r domain.Request, latest []domain.Transaction) display.Facts {
	spender, _ := s.Snapshot().ModelSpender(r.Agent, s.IsBuiltin(r.Account))
	f := todayFacts(s.Session, r.Account, r.Agent)
	if len(spender.Wallets) > 1 {
		f = nil // those figures are of one account alone
	}
	return slices.Concat(f, modelFacts(spender.Models), s.latestFacts(latest))
}
