package views

import (
	"context"
	"fmt"
	"slices"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/paygent"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) agents() resource[domain.Agent] {
	type agent = domain.Agent
	account := accountColumn[agent](1)
	account.sort = store.Account
	is := func(status string) func(agent) bool { return func(a agent) bool { return string(a.Status) == status } }
	return resource[agent]{
		session: s, name: "agents", title: "Agents", help: "AFG and Agentsor agents, and Paygent users",
		rows: store.Agents, topic: afg.TopicAgent, presets: []string{"kind:afg", "kind:agentsor", "kind:paygent", "status:paused"},
		statuses: []domain.Status{domain.Active, domain.Paused, domain.Revoked, domain.Missing, domain.SoftGate, domain.HardGate},
		columns: []column[agent]{
			whoColumn[agent]("AGENT"),
			account,
			statusColumn[agent](s, actions.PauseVerb),
			{title: "ABOUT", flex: true, drop: 2, cell: agentAbout, key: "name", value: func(a agent) value { return words(a.DisplayName) }},
			{title: "SCORE", align: ui.Right, sort: store.Size, cell: func(a agent) ui.Line { return ifKnown(a.Score) }, key: "score", value: func(a agent) value { return number(a.Score) }},
			{title: "GRADE", drop: 3, cell: func(a agent) ui.Line { return ui.Toned(theme.Muted, a.Grade) }, key: "grade", value: func(a agent) value { return words(a.Grade) }},
			{title: "CREDITS", align: ui.Point, cell: agentCredits},
			field("plan", func(a agent) value { return words(a.Plan) }),
			field("owned", func(a agent) value { return flag(!a.Foreign) }),
		},
		detail: s.agentDetail,
		empty:  s.nothingYet("No agents yet.", "Press n to create one, or to watch one that exists. Agents that register through the relay appear by themselves."),
		actions: slices.Concat([]action[agent]{
			{key: "p", name: "pause", help: "stop the agent from spending", verb: actions.PauseVerb, target: "AGENT", services: afgOnly, bulk: true,
				example: "scout --yes", why: whyNotSwitch(string(domain.Paused)), reached: is(string(domain.Paused)), plan: s.pause},
			{key: "p", name: "resume", help: "let a paused agent spend again", verb: actions.ResumeVerb, target: "AGENT", services: afgOnly, bulk: true,
				example: "scout", why: whyNotSwitch(string(domain.Active)), reached: is(string(domain.Active)), plan: s.resume},
			{key: "R", name: "revoke", help: "shut the agent down for good and void its key", verb: actions.RevokeVerb, target: "AGENT", services: afgOnly,
				example: "scout --confirm scout", typed: true, why: whyNotSwitch(string(domain.Revoked)), plan: s.revoke},
			registerAction[agent](s),
			s.watchAction(),
			sellerAction[agent](s, true),
			s.topUpAction(),
			s.spendAction(),
			s.standingAction(),
			s.endpointAction(),
		}, s.userActions(), brakeActions[agent](s)),
	}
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

func agentCredits(a domain.Agent) ui.Line {
	if string(a.Kind) != string(afg.Provider.Service) {
		return nil
	}
	return credits(a.Amount)
}

// whyNotSwitch says why an agent cannot be given a status.
func whyNotSwitch(to string) func(domain.Agent) string {
	return func(a domain.Agent) string {
		switch {
		case string(a.Kind) != string(afg.Provider.Service):
			return fmt.Sprintf("only AFG agents have that, and %s is on %s", a.DisplayName, titleOf(domain.Service(a.Kind)))
		case a.Status == domain.Missing:
			return fmt.Sprintf("AFG does not know %s", a.ID)
		case string(a.Status) == to || a.Status == domain.Revoked:
			return fmt.Sprintf("agent %s is already %s", a.ID, a.Status)
		}
		return ""
	}
}

func (s *session) agentFacts(ctx context.Context, a domain.Agent) (facts, error) {
	f := append(s.underway(actions.PauseVerb, a.Record), s.underway(actions.RevokeVerb, a.Record)...)
	if a.Foreign {
		f.warn("The account's secret does not own this agent: it has no owner yet (n, register, claims it), another owner, or the cookie has expired.")
	}
	f.line("Status", statusLine(a.Status))
	f.text("About", a.Description)
	var err error
	switch domain.Service(a.Kind) {
	case afg.Provider.Service:
		f.line("Balance", ui.Toned(theme.Strong, s.worth(a.Account, a.Amount, a.Unit)))
		f.line("Score", scoreLine(a.Score, a.Grade))
		var waiting int
		if waiting, err = store.Requests.Count(ctx, s.Store, store.Query{Account: a.Account, Match: store.Match{store.Agent: a.ID}, Open: true}, countLimit); waiting > 0 {
			f.line("Waiting", ui.Toned(theme.Warn, plural(waiting, "request")))
		}
	case paygent.Provider.Service:
		f.text("Plan", a.Plan)
		f.line("Spent", ui.Toned(theme.Strong, a.Amount.In(a.Unit)))
		f.line("Limit", s.outlook(s.seen().wallet(a.Account, a.ID)))
	default:
		f.line("Reputation", credits(a.Score))
	}
	f.add(s.accountFact(a.Account))
	return f, err
}

func (s *session) agentDetail(ctx context.Context, a domain.Agent) (ui.Detail, error) {
	f, err := s.agentFacts(ctx, a)
	if err != nil {
		return ui.Detail{}, err
	}
	file, err := store.CreditFiles.Find(ctx, s.Store, a.Account, a.ID)
	f.line("Payments", paymentsLine(file))
	f.text("Id", a.ID)
	return ui.Detail{Title: a.DisplayName, Facts: append(s.underway(afg.SpendVerb, a.Record), f...)}, err
}

func (s *session) agentsDialog(ctx context.Context, title, verb, effect string, rows []domain.Agent) (d ui.Dialog, err error) {
	var f facts
	d = ui.Dialog{Title: fmt.Sprintf("%s %s?", title, plural(len(rows), "agent")), Verb: verb}
	if len(rows) == 1 {
		d.Title = fmt.Sprintf("%s %s?", title, rows[0].DisplayName)
		f, err = s.agentFacts(ctx, rows[0])
	} else {
		for _, a := range rows {
			f.line(a.Account, ui.Text(a.ID))
		}
	}
	f.gap()
	f.say(theme.Plain, "%s", effect)
	d.Facts = f
	return d, err
}

func nameAgent(a domain.Agent) string { return a.DisplayName }

func (s *session) pause(ctx context.Context, r request[domain.Agent]) (ui.Step, error) {
	d, err := s.agentsDialog(ctx, "Pause", string(actions.PauseVerb.Name), "A paused agent cannot spend until it is resumed.", r.rows)
	d.Confirm = func(ctx context.Context, _ string) (ui.Step, error) {
		return decideEach(r.rows, "Paused", "agent", nameAgent, func(a domain.Agent) (domain.JournalEntry, error) { return s.clerk.Pause(ctx, a) })
	}
	return d, err
}

func (s *session) resume(ctx context.Context, r request[domain.Agent]) (ui.Step, error) {
	d, err := s.agentsDialog(ctx, "Resume", string(actions.ResumeVerb.Name), "A resumed agent can spend again at once.", r.rows)
	d.Confirm = func(ctx context.Context, _ string) (ui.Step, error) {
		return decideEach(r.rows, "Resumed", "agent", nameAgent, func(a domain.Agent) (domain.JournalEntry, error) { return s.clerk.Resume(ctx, a) })
	}
	return d, err
}

func (s *session) revoke(ctx context.Context, r request[domain.Agent]) (ui.Step, error) {
	d, err := s.agentsDialog(ctx, "Revoke", string(actions.RevokeVerb.Name), "This cannot be undone. Its key stops working at once, and it can never spend what it holds.", r.rows)
	d.Danger, d.Typed = true, r.row().ID
	d.Confirm = func(ctx context.Context, _ string) (ui.Step, error) {
		_, err := s.clerk.Revoke(ctx, r.row())
		return ui.Toast("Revoked " + r.row().DisplayName), err
	}
	return d, err
}
