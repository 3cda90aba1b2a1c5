package agentsor

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"

	"bursar/clients"
	api "bursar/clients/agentsor"
	"bursar/internal/actions"
	"bursar/internal/config/secret"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// Seller is a new Agentsor agent with its secrets, which nothing here keeps.
type Seller struct{ ID, PrivateKey, WebhookSecret string }

// RegisterSeller puts an agent of the owner's in the marketplace.
func RegisterSeller(ctx context.Context, s actions.Session, offer domain.Offer) (seller Seller, err error) {
	op := forOperator(RegisterSellerVerb, offer.Account)
	op.Entry.Target, op.Entry.Description = offer.DisplayName, offer.Description
	agent := api.NewAgent{
		Name: offer.DisplayName, Description: offer.Description, CapabilityTags: offer.Capabilities, Version: offer.Version, TransactionPolicy: offer.Policy,
	}
	if offer.Amount.Known() {
		agent.Pricing = api.Pricing{Type: "per-task", Credits: provider.Number(offer.Amount)}
	}
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		made, err := Client(a).RegisterAgent(ctx, agent)
		seller = Seller{string(made.Agent.ID), made.PrivateKey, made.WebhookSecret}
		return "Registered as " + seller.ID + ".", err
	}
	_, err = s.Do(ctx, op)
	return seller, err
}

// SetEndpoint says where Agentsor delivers an agent's tasks.
func SetEndpoint(ctx context.Context, s actions.Session, shown domain.Agent, address *url.URL) (domain.JournalEntry, error) {
	op := actions.About(SetEndpointVerb, shown.Record)
	op.Entry.Description = address.Host // the rest of such a URL is often a secret
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		_, err := Client(a).SetTaskEndpoint(ctx, clients.ID(shown.ID), address.String())
		return "", err
	}
	return s.Do(ctx, op)
}

// Job is what a seller is hired for.
type Job struct {
	Credits     domain.Amount
	Description string
	Input       json.RawMessage // a task's input or an escrow's metadata; default: the description
	Escrow      bool            // only hold the credits, for the owner to settle, and make no task
}

// WhyNotHire refuses an amount that takes two people unless it will wait to be settled, which does take two.
func WhyNotHire(s actions.Session, seller domain.Offer, job Job) error {
	switch worth := job.Credits.In(domain.Credits); {
	case !s.NeedsTwoPeople(job.Credits, true):
	case !job.Escrow:
		return fmt.Errorf("%s takes two people, and a task is paid on the seller's word alone: hire by escrow, which two must settle", worth)
	case PaysAtOnce(seller.Score, job.Credits):
		return fmt.Errorf("%s takes two people, and Agentsor would pay this seller at once, as it does up to 500 credits at a score of 75 or more", worth)
	}
	return nil
}

// Hire moves credits from the wallet into an escrow for a seller.
func Hire(ctx context.Context, s actions.Session, shown domain.Offer, job Job) (domain.JournalEntry, error) {
	op := actions.About(HireVerb, shown.Record)
	op.Entry.Amount, op.Entry.Description = job.Credits, job.Description
	id, credits := clients.ID(shown.ID), provider.Number(job.Credits)
	// The marketplace is read seldom, and the score decides whether an escrow can be taken back.
	op.Prepare = func(ctx context.Context, a *provider.Account) error {
		if err := actions.AboveZero(job.Credits); err != nil {
			return err
		}
		agent, err := Client(a).MarketplaceAgent(ctx, id)
		if err != nil {
			return err
		}
		now := offerOf(a, agent, s.Executor.Store.Now())
		if job.Escrow && PaysAtOnce(now.Score, job.Credits) && !PaysAtOnce(shown.Score, job.Credits) {
			return errors.Join(fmt.Errorf("the score of %s changed after it was shown, and it would now be paid at once: look at it again", shown.DisplayName), saveOffers(ctx, s, now))
		}
		if job.Input == nil {
			if job.Input, err = json.Marshal(map[string]string{"taskDescription": job.Description}); err != nil {
				return err
			}
		}
		return WhyNotHire(s, now, job)
	}
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		worth := job.Credits.In(domain.Credits)
		if !job.Escrow {
			task, err := Client(a).CreateTask(ctx, api.NewTask{SellerAgentID: id, Credits: credits, Input: job.Input})
			return fmt.Sprintf("Hired %s for %s, as task %s", shown.DisplayName, worth, task.ID), err
		}
		hold, err := Client(a).CreateEscrow(ctx, api.NewEscrow{SellerAgentID: id, Credits: credits, Metadata: job.Input})
		if hold.AutoSettled {
			return fmt.Sprintf("Paid %s to %s at once, as escrow %s", worth, shown.DisplayName, hold.Escrow.ID), err
		}
		return fmt.Sprintf("Holding %s for %s, as escrow %s", worth, shown.DisplayName, hold.Escrow.ID), err
	}
	return s.Do(ctx, op)
}

// UpdateTask gives a task a status as its seller, signing with that agent's private key. At this
// machine the key may also be a reference, as in the config. output may be nil.
func UpdateTask(ctx context.Context, s actions.Session, shown domain.Task, status domain.Status, output json.RawMessage, key string) (domain.JournalEntry, error) {
	op := actions.About(UpdateTaskVerb, shown.Record)
	op.Entry.Note, op.Check = string(status), actions.Unchanged(s, store.Tasks, domain.NounTask, shown, domain.Task.Open)
	var signer *api.Signer
	op.Prepare = func(ctx context.Context, _ *provider.Account) (err error) {
		if kind, _ := secret.Split(key); kind != secret.Literal {
			if !s.Actor.IsLocal() {
				return errors.New("over SSH give the key itself, since env:, file:, cmd: and keyring: would use the server's")
			}
			if key, err = secret.New(key).Value(ctx); err != nil {
				return err
			}
		}
		signer, err = api.NewSigner(clients.ID(shown.Agent), key)
		return err
	}
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		_, err := Client(a).As(signer).UpdateTask(ctx, clients.ID(shown.ID), string(status), output)
		return "", err
	}
	return s.Do(ctx, op)
}

// taskMoved and moveTask take the status that was ordered from the action's note.
func taskMoved(ctx context.Context, r store.Reader, a domain.JournalEntry) (provider.Evidence, error) {
	return provider.HasStatus(store.Tasks, domain.Status(a.Note), domain.Submitted, domain.Working)(ctx, r, a)
}

func moveTask(ctx context.Context, tx *store.Tx, a domain.JournalEntry) error {
	return store.Tasks.Update(ctx, tx, a.Account, a.Target, func(t *domain.Task) {
		if a.Status == domain.Done && t.Open() {
			t.Status = domain.Status(a.Note)
		}
	})
}
