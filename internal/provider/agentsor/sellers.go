package agentsor

import (
	"context"
	"encoding/json"
	"errors"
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
type Seller struct {
	ID            string
	PrivateKey    string
	WebhookSecret string
}

// RegisterSeller puts an agent of the owner's in the marketplace.
func RegisterSeller(ctx context.Context, s actions.Session, offer domain.Offer) (seller Seller, err error) {
	op := aboutOperator(RegisterSellerVerb, offer.Account)
	op.Entry.Target = offer.DisplayName
	op.Entry.Description = offer.Description
	agent := api.NewAgent{
		Name:              offer.DisplayName,
		Description:       offer.Description,
		CapabilityTags:    offer.Capabilities,
		Version:           offer.Version,
		TransactionPolicy: offer.Policy,
	}
	if offer.Amount.Known() {
		agent.Pricing = api.Pricing{Type: "per-task", Credits: provider.Number(offer.Amount)}
	}
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		made, err := Client(a).RegisterAgent(ctx, agent)
		seller = Seller{ID: string(made.Agent.ID), PrivateKey: made.PrivateKey, WebhookSecret: made.WebhookSecret}
		if err == nil {
			err = checkSeller(agent, made.Agent)
		}
		return "Registered as " + seller.ID + ".", err
	}
	_, err = s.Do(ctx, op)
	return seller, err
}

// SetEndpoint says where Agentsor delivers an agent's tasks.
func SetEndpoint(
	ctx context.Context,
	s actions.Session,
	shown domain.Agent,
	address *url.URL,
) (domain.JournalEntry, error) {
	op := actions.About(SetEndpointVerb, shown.Record)
	op.Entry.Description = address.Host // the rest of such a URL is often a secret
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		saved, err := Client(a).SetTaskEndpoint(ctx, clients.ID(shown.ID), address.String())
		if err != nil {
			return "", err
		}
		return "", checkEndpoint(ctx, Client(a), address.String(), saved)
	}
	return s.Do(ctx, op)
}

// UpdateTask gives a task a status as its seller, signing with that agent's private key. For a local user the
// key may also be a reference, as in the config. output may be nil.
func UpdateTask(
	ctx context.Context,
	s actions.Session,
	shown domain.Task,
	status domain.Status,
	output json.RawMessage,
	key string,
) (domain.JournalEntry, error) {
	op := actions.About(UpdateTaskVerb, shown.Record)
	op.Entry.Note = string(status) // for applyTaskUpdate and wasTaskUpdated
	var signer *api.Signer
	op.Prepare = func(ctx context.Context, _ *provider.Account) error {
		privateKey, err := resolveKey(ctx, s.Actor, key)
		if err != nil {
			return err
		}
		signer, err = api.NewSigner(clients.ID(shown.Agent), privateKey)
		return err
	}
	op.Check = actions.Unchanged(s, store.Tasks, domain.NounTask, shown, domain.Task.Open)
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		_, err := Client(a).As(signer).UpdateTask(ctx, clients.ID(shown.ID), string(status), output)
		return "", err
	}
	return s.Do(ctx, op)
}

// resolveKey returns the key itself, or what a reference such as file:PATH leads to.
func resolveKey(ctx context.Context, actor actions.Actor, key string) (string, error) {
	if kind, _ := secret.Split(key); kind == secret.Literal {
		return key, nil
	}
	if !actor.IsLocal() {
		return "", errors.New(
			"over SSH give the key itself, since env:, file:, cmd: and keyring: would use the server's")
	}
	return secret.New(key).Value(ctx)
}

func wasTaskUpdated(ctx context.Context, r store.Reader, entry domain.JournalEntry) (provider.Evidence, error) {
	observe := provider.HasStatus(store.Tasks, domain.Status(entry.Note), domain.Submitted, domain.Working)
	return observe(ctx, r, entry)
}

func applyTaskUpdate(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
	return store.Tasks.Update(ctx, tx, entry.Account, entry.Target, func(task *domain.Task) {
		if entry.Status == domain.Done && task.Open() {
			task.Status = domain.Status(entry.Note)
		}
	})
}
