package views

import (
	"context"
	"fmt"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/paygent"
	"bursar/theme"
	"bursar/ui"
)

// AFG's checkout takes $10 to $500.
var leastTopUp, mostTopUp = domain.Whole(1000), domain.Whole(50000)

const topUpHelp = "1,000 to 50,000 credits; on a hosted account that is $10 to $500, paid on a checkout page"

func topUpAmount[T any](r request[T]) (domain.Amount, error) {
	amount, err := r.amount("credits")
	if err == nil && (leastTopUp.Above(amount) || amount.Above(mostTopUp)) {
		err = usage("a top-up is 1,000 to 50,000 credits, not %s", amount.Figure(domain.Credits))
	}
	return amount, err
}

func registerAction[T domain.Row](s *session) action[T] {
	return action[T]{
		key: "n", name: "agents register", help: "create or claim an AFG agent, and fund it", verb: afg.RegisterVerb, services: afgOnly,
		example: "scout --credits 1000", positional: 1,
		fields: []ui.Field{
			{Name: "id", Label: "Agent id", Help: "a short name, such as scout"},
			{Name: "name", Label: "Display name", Help: "what it does, for your own eyes", Optional: true},
			{Name: "credits", Label: "Credits", Help: topUpHelp, Optional: true},
		},
		suggest: ui.Values{"credits": "1000"},
		plan: func(_ context.Context, r request[T]) (ui.Step, error) {
			funds, err := topUpAmount(r)
			if err != nil {
				return nil, err
			}
			var f facts
			f.text("Agent id", r.Values["id"])
			f.text("Name", r.Values["name"])
			if funds.Known() {
				f.line("Top-up", ui.Toned(theme.Strong, s.worth(r.account, funds, domain.Credits)))
			}
			f.add(s.accountFact(r.account))
			return ui.Dialog{Title: "Register this agent?", Verb: string(afg.RegisterVerb.Name), Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
				return s.register(ctx, r.account, r.Values["id"], r.Values["name"], funds)
			}}, nil
		},
	}
}

func (s *session) register(ctx context.Context, account, id, name string, funds domain.Amount) (ui.Step, error) {
	key, err := afg.Register(ctx, s.clerk, account, id, name)
	if err != nil {
		return nil, err
	}
	d := ui.Dialog{Title: id + " is ready", Copy: s.askLine(account)}
	var f facts
	if key == "" {
		f.say(theme.Plain, "It existed already, so it keeps its key. If it had no owner, it is now yours.")
	} else {
		f.warn("Save its key, which is below. Bursar does not show it again.")
		d.Copy = "AGENT_KEY=" + shellWord(key) + "\n" + d.Copy
	}
	if funds.Known() {
		// A failure here must not hide the key.
		if funded, _, err := s.topUp(ctx, account, id, funds); err != nil {
			f.say(theme.Bad, "✗ %v", err)
			d.Failure = err
		} else {
			f.add(funded...)
		}
	} else if key != "" {
		f.say(theme.Plain, "It has no credits yet: add some with t on Agents, or `bursar agents top-up`.")
	}
	f.gap()
	f.say(theme.Plain, "Run this in another terminal, and its first request appears:")
	f.gap()
	f.command(d.Copy)
	d.Facts = f
	return d, nil
}

func (s *session) topUp(ctx context.Context, account, id string, amount domain.Amount) (f facts, link string, err error) {
	if link, err = afg.TopUp(ctx, s.clerk, account, id, amount.Dollars()); s.builtin(account) {
		f.say(theme.Good, "✓ Added %s to %s", amount.In(domain.Credits), id)
		return f, "", err
	}
	f.say(theme.Plain, "%s arrive once you have paid here:", s.worth(account, amount, domain.Credits))
	f.say(theme.Accent, "%s", link)
	return f, link, err
}

func (s *session) topUpAction() action[domain.Agent] {
	return action[domain.Agent]{
		key: "t", name: "agents top-up", help: "add credits to the agent", verb: afg.TopUpVerb, target: "AGENT", services: afgOnly,
		example: "scout 2500", positional: 1, why: whyNotSwitch(string(domain.Revoked)),
		fields: []ui.Field{{Name: "credits", Label: "Credits", Help: topUpHelp}},
		plan: func(_ context.Context, r request[domain.Agent]) (ui.Step, error) {
			agent := r.row()
			amount, err := topUpAmount(r)
			var f facts
			f.line("Top-up", ui.Toned(theme.Strong, s.worth(r.account, amount, domain.Credits)))
			f.line("Balance", change(agent.Amount, agent.Amount.Add(amount)))
			f.add(s.accountFact(r.account))
			return ui.Dialog{Title: "Top up " + agent.DisplayName + "?", Verb: "top up", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
				f, link, err := s.topUp(ctx, r.account, agent.ID, amount)
				if link == "" {
					return ui.Toast(fmt.Sprintf("Added %s to %s", amount.In(domain.Credits), agent.DisplayName)), err
				}
				return ui.Dialog{Title: "Checkout", Facts: f, Copy: link}, err
			}}, err
		},
	}
}

// watchAction asks for no confirmation, since it changes nothing at the service.
func (s *session) watchAction() action[domain.Agent] {
	return action[domain.Agent]{
		key: "n", name: "agents watch", help: "follow an AFG agent or Paygent user that exists", verb: actions.WatchVerb,
		services: []domain.Service{afg.Provider.Service, paygent.Provider.Service}, example: "scout --account wallets", positional: 1,
		fields: []ui.Field{{Name: "id", Label: "Id", Help: "the agent's id at AFG, or the user's external id at Paygent"}},
		plan: func(ctx context.Context, r request[domain.Agent]) (ui.Step, error) {
			_, err := s.clerk.Watch(ctx, r.account, r.Values["id"])
			return ui.Toast("Watching " + r.Values["id"]), err
		},
	}
}
