package desk

import (
	"context"
	"fmt"

	"bursar/clients"
	"bursar/clients/afg"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// Pause stops an agent from spending.
func (c Clerk) Pause(ctx context.Context, shown domain.Agent) (domain.JournalEntry, error) {
	return c.do(ctx, onAgent(Pause, shown, (*afg.Client).Pause))
}

// Resume lets a paused agent spend again.
func (c Clerk) Resume(ctx context.Context, shown domain.Agent) (domain.JournalEntry, error) {
	return c.do(ctx, onAgent(Resume, shown, (*afg.Client).Resume))
}

// Revoke shuts an agent down for good.
func (c Clerk) Revoke(ctx context.Context, shown domain.Agent) (domain.JournalEntry, error) {
	return c.do(ctx, onAgent(Revoke, shown, (*afg.Client).Revoke))
}

func onAgent(verb string, shown domain.Agent, call func(*afg.Client, context.Context, clients.ID) error) order {
	o := about(verb, shown.Record)
	o.Amount = domain.Amount{} // its balance is not what is being decided
	o.check = unchanged(store.Agents, agentNoun, shown, func(a domain.Agent) bool { return a.Status != domain.Revoked })
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		return "", call(a.AFG, ctx, clients.ID(shown.ID))
	}
	return o
}

// forAgent starts an order about an agent that may have no row yet.
func forAgent(verb, account, agent string) order {
	return about(verb, domain.Record{Account: account, ID: agent, Agent: agent, Unit: domain.Credits})
}

func setAgent(status string) func(context.Context, *store.Tx, domain.JournalEntry) error {
	return func(ctx context.Context, tx *store.Tx, a domain.JournalEntry) error {
		if a.Status != domain.Done {
			return nil
		}
		if status == string(domain.Revoked) {
			if err := tx.DeleteKey(ctx, a.Account, a.Target); err != nil {
				return err
			}
		}
		if a.Inferred { // the rows are what it was inferred from
			return nil
		}
		if err := store.Wallets.Update(ctx, tx, a.Account, a.Target, func(w *domain.Wallet) { w.Status = domain.Status(status) }); err != nil {
			return err
		}
		return store.Agents.Update(ctx, tx, a.Account, a.Target, func(agent *domain.Agent) { agent.Status = domain.Status(status) })
	}
}

// Register creates an AFG agent and returns its key, or claims one that has no owner and returns none.
func (c Clerk) Register(ctx context.Context, account, agent, name string) (key string, err error) {
	o := forAgent(Register, account, agent)
	o.Description = name
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		answer, err := a.AFG.Register(ctx, clients.ID(agent), name)
		key = answer.APIKey
		return answer.Message, err
	}
	o.record = func(ctx context.Context, tx *store.Tx) error {
		if key == "" {
			return nil
		}
		return tx.SaveKey(ctx, account, agent, key)
	}
	_, err = c.do(ctx, o)
	return key, err
}

// isOurs never finds a registration to have failed: with a lapsed cookie, our own agents look foreign.
func isOurs(ctx context.Context, r store.Reader, a domain.JournalEntry) (evidence, error) {
	agent, err := store.Agents.Find(ctx, r, a.Account, a.Target)
	if agent.ID != "" && agent.Status != domain.Missing && !agent.Foreign {
		return happened, err
	}
	return unclear, err
}

// Watch follows an AFG agent or Paygent user that exists already.
func (c Clerk) Watch(ctx context.Context, account, agent string) (domain.JournalEntry, error) {
	source := domain.Source{Account: account, Subject: agent}
	o := forAgent(Watch, account, agent)
	o.prepare = func(ctx context.Context, a *connect.Account) (err error) {
		exists := true
		switch a.Service {
		case domain.AFG:
			var status afg.Status
			status, err = a.AFG.Status(ctx, clients.ID(agent))
			source.Topic, exists = domain.TopicAgent, status.Exists
		case domain.Paygent:
			_, err = a.Paygent.Session(ctx, clients.ID(agent))
			source.Topic = domain.TopicUser
		default:
			return fmt.Errorf("%s has no agents or users to watch by name", a.Service.Title())
		}
		if clients.KindOf(err) == clients.NotFound || err == nil && !exists {
			return fmt.Errorf("%s knows nobody called %q", account, agent)
		}
		return err
	}
	o.record = func(ctx context.Context, tx *store.Tx) error { return tx.RequestPoll(ctx, source) }
	return c.do(ctx, o)
}

// TopUp starts a checkout for an AFG agent and returns the page to pay on. A built-in account credits
// the agent at once.
func (c Clerk) TopUp(ctx context.Context, account, agent string, dollars domain.Amount) (link string, err error) {
	o := forAgent(TopUp, account, agent)
	o.Amount = dollars.Mul(domain.Whole(100))
	o.send = func(ctx context.Context, a *connect.Account) (_ string, err error) {
		link, err = a.AFG.Checkout(ctx, clients.ID(agent), dollars.Decimal())
		if a.Builtin {
			return "", err
		}
		return "A checkout was opened. The credits arrive once it is paid.", err
	}
	_, err = c.do(ctx, o)
	return link, err
}
