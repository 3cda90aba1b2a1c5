package afg

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

// AFG's checkout takes $10 to $500.
var (
	leastTopUp = domain.Whole(1000)
	mostTopUp  = domain.Whole(50000)
)

const topUpHelp = "any amount; on a hosted account 1,000 to 50,000 credits ($10 to $500), paid on a checkout page"

// checkTopUp refuses an amount that the checkout of a hosted account would.
func (s screens) checkTopUp(account string, amount domain.Amount) error {
	switch {
	case s.IsBuiltin(account):
		return nil
	case leastTopUp.Above(amount) || amount.Above(mostTopUp):
		return resource.Usage("a top-up is 1,000 to 50,000 credits, not %s", amount.Figure(domain.Credits))
	case !amount.Decimal().IsInteger():
		return resource.Usage("a checkout is paid in whole cents, so a top-up is whole credits, not %s", amount)
	}
	return nil
}

func (s screens) agentWarnings(row domain.Row) display.Facts {
	f := s.OpenEntryFacts(afg.SpendVerb.Group(), row.Base())
	if row.(domain.Agent).Foreign {
		f.Warn("The account's secret does not own this agent: it has no owner yet (%s, register, claims it), "+
			"another owner, or the cookie has expired.", s.Key("agents register"))
	}
	return f
}

func (s screens) agentFacts(ctx context.Context, row domain.Row) (f display.Facts, err error) {
	file, err := store.CreditFiles.Find(ctx, s.Store, row.Base().Account, row.Base().ID)
	f.Line("Payments", paymentsLine(file))
	return f, err
}

func (s screens) whyNotLive(a domain.Agent) string {
	return parts.WhyNotLive(s.Session, afg.Provider.Is, a)
}

func (s screens) registerAction() resource.AnyAction {
	suggested := parts.ProposedLimits()
	suggested["credits"] = "1000"
	return resource.AnyAction{
		Name:       "agents register",
		Help:       "create or claim an AFG agent, and fund it",
		Verb:       afg.RegisterVerb,
		Example:    "scout --credits 1000 --ask-above 100 --daily-cap 500",
		Positional: 1,
		Fields: append([]ui.Field{
			{Name: "id", Label: "Agent id", Help: "a short name, such as scout"},
			{Name: "name", Label: "Display name", Help: "what it does, for your own eyes", Optional: true},
			{Name: "credits", Label: "Credits", Help: topUpHelp, Optional: true},
		}, parts.LimitFields()...),
		Suggest: suggested,
		Plan:    s.planRegister,
	}
}

func (s screens) planRegister(ctx context.Context, in resource.AnyInput) (ui.Step, error) {
	id := in.Values["id"]
	funds, err := in.Amount("credits")
	if err != nil {
		return nil, err
	}
	if err := s.checkTopUp(in.Account, funds); err != nil {
		return nil, err
	}
	limits, err := parts.ParseFirstLimits(ctx, s.Session, in, parts.AgentRow(in.Account, id))
	if err != nil {
		return nil, err
	}
	var f display.Facts
	f.Text("Agent id", id)
	f.Text("Name", in.Values["name"])
	if funds.Known() {
		f.Line("Top-up", ui.Toned(theme.Strong, s.Worth(in.Account, funds, domain.Credits)))
	}
	f.Add(limits.Before.ChangeFacts(limits.Changes)...)
	f.Add(s.AccountFact(in.Account))
	f.Add(limits.After().Warnings()...)
	return ui.Dialog{
		Title: "Register this agent?",
		Verb:  string(afg.RegisterVerb.Name),
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			// The limits come first, so that the agent is never able to spend without them.
			if err := limits.Store(ctx); err != nil {
				return nil, err
			}
			return s.register(ctx, in, funds, limits.After())
		},
	}, nil
}

func (s screens) register(
	ctx context.Context,
	in resource.AnyInput,
	funds domain.Amount,
	limits parts.AgentLimits,
) (ui.Step, error) {
	account, id := in.Account, in.Values["id"]
	key, err := afg.Register(ctx, s.Actor, account, id, in.Values["name"])
	if err != nil {
		return nil, err
	}
	d := ui.Dialog{Title: id + " is ready", Copy: s.askLine(account)}
	var f display.Facts
	if key == "" {
		f.Say(theme.Plain, "It existed already, so it keeps its key. It is yours.")
	} else {
		f.Warn("Save its key, which is below. Bursar does not show it again.")
		d.Copy = "AGENT_KEY=" + display.ShellWord(key) + "\n" + d.Copy
	}
	if funds.Known() {
		// A failure here must not hide the key.
		funded, _, err := s.topUp(ctx, account, id, funds)
		if err != nil {
			f.Say(theme.Bad, "✗ %v", err)
			d.Failure = err
		} else {
			f.Add(funded...)
		}
	} else if key != "" {
		f.Say(theme.Plain, "It has no credits yet: add some with %s on Agents, or `bursar agents top-up`.",
			s.Key("agents top-up"))
	}
	if len(limits.Unguarded()) == 0 {
		f.Say(theme.Good, "✓ Its limits: %s", limits.Summary())
	}
	f.Add(limits.Warnings()...)
	f.Gap()
	f.Say(theme.Plain, "Run this in another terminal, and its first request appears:")
	f.Gap()
	f.Command(d.Copy)
	d.Facts = f
	return d, nil
}

// topUp adds credits to a built-in agent at once. For a hosted one it returns the link to the checkout page.
func (s screens) topUp(
	ctx context.Context,
	account, id string,
	amount domain.Amount,
) (f display.Facts, link string, err error) {
	link, err = afg.TopUp(ctx, s.Actor, account, id, amount.Dollars())
	if s.IsBuiltin(account) {
		f.Say(theme.Good, "✓ Added %s to %s", amount.In(domain.Credits), id)
		return f, "", err
	}
	f.Say(theme.Plain, "%s arrive once you have paid here:", s.Worth(account, amount, domain.Credits))
	f.Say(theme.Accent, "%s", link)
	return f, link, err
}

func (s screens) topUpAction() resource.Action[domain.Agent] {
	return resource.Action[domain.Agent]{
		Name:           "agents top-up",
		Help:           "add credits to the agent",
		Verb:           afg.TopUpVerb,
		Target:         "AGENT",
		Example:        "scout 2500",
		Positional:     1,
		DisabledReason: s.whyNotLive,
		Fields:         []ui.Field{{Name: "credits", Label: "Credits", Help: topUpHelp}},
		Plan: func(_ context.Context, in resource.Input[domain.Agent]) (ui.Step, error) {
			agent := in.Row()
			amount, err := in.Amount("credits")
			if err != nil {
				return nil, err
			}
			if err := s.checkTopUp(in.Account, amount); err != nil {
				return nil, err
			}
			var f display.Facts
			f.Line("Top-up", ui.Toned(theme.Strong, s.Worth(in.Account, amount, domain.Credits)))
			f.Line("Balance", display.Change(agent.Amount, agent.Amount.Add(amount)))
			f.Add(s.AccountFact(in.Account))
			return ui.Dialog{
				Title: "Top up " + agent.DisplayName + "?",
				Verb:  "top up",
				Facts: f,
				Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
					f, link, err := s.topUp(ctx, in.Account, agent.ID, amount)
					if link == "" {
						return ui.Toast("Added " + amount.In(domain.Credits) + " to " + agent.DisplayName), err
					}
					return ui.Dialog{Title: "Checkout", Facts: f, Copy: link}, err
				},
			}, nil
		},
	}
}
