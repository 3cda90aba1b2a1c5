package desk

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"

	"bursar/clients"
	"bursar/clients/agentsor"
	"bursar/internal/config/secret"
	"bursar/internal/connect"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// Seller is a new Agentsor agent with its secrets, which nothing here keeps.
type Seller struct{ ID, PrivateKey, WebhookSecret string }

// RegisterSeller puts an agent of the owner's in the marketplace.
func (c Clerk) RegisterSeller(ctx context.Context, offer domain.Offer) (seller Seller, err error) {
	o := forOperator(RegisterSeller, offer.Account)
	o.Target, o.Description = offer.DisplayName, offer.Description
	agent := agentsor.NewAgent{
		Name: offer.DisplayName, Description: offer.Description, CapabilityTags: offer.Capabilities, Version: offer.Version, TransactionPolicy: offer.Policy,
	}
	if offer.Amount.Known() {
		agent.Pricing = agentsor.Pricing{Type: "per-task", Credits: connect.Number(offer.Amount)}
	}
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		made, err := a.Agentsor.RegisterAgent(ctx, agent)
		seller = Seller{string(made.Agent.ID), made.PrivateKey, made.WebhookSecret}
		return "Registered as " + seller.ID + ".", err
	}
	_, err = c.do(ctx, o)
	return seller, err
}

// SetEndpoint says where Agentsor delivers an agent's tasks.
func (c Clerk) SetEndpoint(ctx context.Context, shown domain.Agent, address *url.URL) (domain.JournalEntry, error) {
	o := about(SetEndpoint, shown.Record)
	o.Description = address.Host // the rest of such a URL is often a secret
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		_, err := a.Agentsor.SetTaskEndpoint(ctx, clients.ID(shown.ID), address.String())
		return "", err
	}
	return c.do(ctx, o)
}

// Job is what a seller is hired for.
type Job struct {
	Credits     domain.Amount
	Description string
	Input       json.RawMessage // a task's input or an escrow's metadata; default: the description
	Escrow      bool            // only hold the credits, for the owner to settle, and make no task
}

// WhyNotHire refuses an amount that takes two people unless it will wait to be settled, which does take two.
func (c Clerk) WhyNotHire(seller domain.Offer, job Job) error {
	switch worth := job.Credits.In(domain.Credits); {
	case !c.NeedsTwo(job.Credits, true):
	case !job.Escrow:
		return fmt.Errorf("%s takes two people, and a task is paid on the seller's word alone: hire by escrow, which two must settle", worth)
	case domain.PaysAtOnce(seller.Score, job.Credits):
		return fmt.Errorf("%s takes two people, and Agentsor would pay this seller at once, as it does up to 500 credits at a score of 75 or more", worth)
	}
	return nil
}

// Hire moves credits from the wallet into an escrow for a seller.
func (c Clerk) Hire(ctx context.Context, shown domain.Offer, job Job) (domain.JournalEntry, error) {
	o := about(Hire, shown.Record)
	o.Amount, o.Description = job.Credits, job.Description
	id, credits := clients.ID(shown.ID), connect.Number(job.Credits)
	// The marketplace is read seldom, and the score decides whether an escrow can be taken back.
	o.prepare = func(ctx context.Context, a *connect.Account) error {
		if err := aboveZero(job.Credits); err != nil {
			return err
		}
		agent, err := a.Agentsor.MarketplaceAgent(ctx, id)
		if err != nil {
			return err
		}
		now := a.Offer(agent, c.desk.Store.Now())
		if job.Escrow && domain.PaysAtOnce(now.Score, job.Credits) && !domain.PaysAtOnce(shown.Score, job.Credits) {
			return errors.Join(fmt.Errorf("the score of %s changed after it was shown, and it would now be paid at once: look at it again", shown.DisplayName), c.saveOffers(ctx, now))
		}
		if job.Input == nil {
			if job.Input, err = json.Marshal(map[string]string{"taskDescription": job.Description}); err != nil {
				return err
			}
		}
		return c.WhyNotHire(now, job)
	}
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		worth := job.Credits.In(domain.Credits)
		if !job.Escrow {
			task, err := a.Agentsor.CreateTask(ctx, agentsor.NewTask{SellerAgentID: id, Credits: credits, Input: job.Input})
			return fmt.Sprintf("Hired %s for %s, as task %s", shown.DisplayName, worth, task.ID), err
		}
		hold, err := a.Agentsor.CreateEscrow(ctx, agentsor.NewEscrow{SellerAgentID: id, Credits: credits, Metadata: job.Input})
		if hold.AutoSettled {
			return fmt.Sprintf("Paid %s to %s at once, as escrow %s", worth, shown.DisplayName, hold.Escrow.ID), err
		}
		return fmt.Sprintf("Holding %s for %s, as escrow %s", worth, shown.DisplayName, hold.Escrow.ID), err
	}
	return c.do(ctx, o)
}

// UpdateTask gives a task a status as its seller, signing with that agent's private key. At this
// machine the key may also be a reference, as in the config. output may be nil.
func (c Clerk) UpdateTask(ctx context.Context, shown domain.Task, status string, output json.RawMessage, key string) (domain.JournalEntry, error) {
	o := about(UpdateTask, shown.Record)
	o.Note, o.check = status, unchanged(store.Tasks, taskNoun, shown, domain.Task.Open)
	var signer *agentsor.Signer
	o.prepare = func(ctx context.Context, _ *connect.Account) (err error) {
		if kind, _ := secret.Split(key); kind != secret.Literal {
			if !c.Actor.IsLocal() {
				return errors.New("over SSH give the key itself, since env:, file:, cmd: and keyring: would use the server's")
			}
			if key, err = secret.New(key).Value(ctx); err != nil {
				return err
			}
		}
		signer, err = agentsor.NewSigner(clients.ID(shown.Agent), key)
		return err
	}
	o.send = func(ctx context.Context, a *connect.Account) (string, error) {
		_, err := a.Agentsor.As(signer).UpdateTask(ctx, clients.ID(shown.ID), status, output)
		return "", err
	}
	return c.do(ctx, o)
}

// taskMoved and moveTask take the status that was ordered from the action's note.
func taskMoved(ctx context.Context, r store.Reader, a domain.JournalEntry) (evidence, error) {
	return hasStatus(store.Tasks, a.Note, "submitted", "working")(ctx, r, a)
}

func moveTask(ctx context.Context, tx *store.Tx, a domain.JournalEntry) error {
	return store.Tasks.Update(ctx, tx, a.Account, a.Target, func(t *domain.Task) {
		if a.Status == domain.Done && t.Open() {
			t.Status = domain.Status(a.Note)
		}
	})
}
