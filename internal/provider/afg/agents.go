package afg

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"bursar/clients"
	api "bursar/clients/afg"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// Register creates an AFG agent and returns its key, or claims one that has no owner and returns none. It fails
// for an id that is revoked or is someone else's.
func Register(ctx context.Context, s actions.Session, account, agent, name string) (key string, err error) {
	op := actions.AboutAgent(RegisterVerb, account, agent)
	op.Entry.Description = name
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		answer, err := Client(a).Register(ctx, clients.ID(agent), name)
		key = answer.APIKey
		if err == nil && key == "" {
			err = confirmClaim(ctx, a, agent)
		}
		return answer.Message, err
	}
	op.OnDone = func(ctx context.Context, tx *store.Tx, _ domain.JournalEntry) error {
		if key == "" {
			return nil
		}
		return tx.SaveKey(ctx, account, agent, key)
	}
	_, err = s.Do(ctx, op)
	return key, err
}

// confirmClaim checks an agent that existed already. AFG confirms the registration of any such id, whoever owns it.
func confirmClaim(ctx context.Context, a *provider.Account, agent string) error {
	status, err := Client(a).Status(ctx, clients.ID(agent))
	switch {
	case err != nil: // only its text is kept, so that the outcome is unknown until a poll reads the agent
		return errors.New("the agent existed already, and reading whose it is failed: " + err.Error())
	case !status.Exists:
		return provider.NotApplied("AFG gave no key, and has no such agent")
	}
	if why := whyNotOurs(status); why != "" {
		return provider.NotApplied("it exists already, and %s", why)
	}
	return nil
}

// whyNotOurs says why the owner cannot use an agent that exists, or returns "".
func whyNotOurs(status api.Status) string {
	switch {
	case domain.Status(status.Agent.Status) == domain.Revoked:
		return "it is revoked, which cannot be undone; choose another id"
	case status.CookieErr != nil:
		return "AFG cannot tell whether it is yours: " + status.CookieErr.Error()
	case !status.IsOwner:
		return "it is not yours: it has another owner, or the account's cookie has expired"
	}
	return ""
}

// checkPayee keeps a checkout, which is paid in real money, from being opened for an agent that is not the owner's.
// AFG creates an agent that it does not have.
func checkPayee(ctx context.Context, a *provider.Account, agent string) error {
	if a.Builtin {
		return nil
	}
	status, err := Client(a).Status(ctx, clients.ID(agent))
	if isMissing(status, err) {
		return nil
	}
	if err != nil {
		return err
	}
	if why := whyNotOurs(status); why != "" {
		return fmt.Errorf("%s cannot be topped up, as %s (`bursar agents register` claims an agent with no owner)",
			agent, why)
	}
	return nil
}

// TopUp starts a checkout for an AFG agent and returns the page to pay on. A built-in account credits
// the agent at once.
func TopUp(
	ctx context.Context,
	s actions.Session,
	account, agent string,
	dollars domain.Amount,
) (link string, err error) {
	op := actions.AboutAgent(TopUpVerb, account, agent)
	op.Entry.Amount = dollars.Credits()
	op.Prepare = func(ctx context.Context, a *provider.Account) error { return checkPayee(ctx, a, agent) }
	op.Send = func(ctx context.Context, a *provider.Account) (_ string, err error) {
		link, err = Client(a).Checkout(ctx, clients.ID(agent), dollars.Decimal())
		if a.Builtin {
			return "", err
		}
		return "A checkout was opened. The credits arrive once it is paid.", err
	}
	op.Book = func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		if described, _ := tx.Account(account); !described.Builtin {
			return nil
		}
		return provider.BookOrdered(ctx, tx, entry, topUpRow(account, agent, entry.Amount))
	}
	_, err = s.Do(ctx, op)
	return link, err
}

// agentCall adapts a method of the client that takes an agent's id.
func agentCall(call func(*api.Client, context.Context, clients.ID) error) provider.AgentCall {
	return func(ctx context.Context, account *provider.Account, agent string) error {
		return call(Client(account), ctx, clients.ID(agent))
	}
}

func agentExists(ctx context.Context, account *provider.Account, agent string) (bool, error) {
	status, err := Client(account).Status(ctx, clients.ID(agent))
	return status.Exists, err
}

// errNoAgent marks the error of asking for the key of an agent that AFG does not have.
var errNoAgent = errors.New("has no agent")

// keyForRelay returns the key that takes the place of an agent's Bursar key.
func keyForRelay(ctx context.Context, account *provider.Account, agent string) (string, error) {
	key, err := agentKey(ctx, account, agent)
	if errors.Is(err, errNoAgent) {
		return "", &provider.Refusal{
			Status: http.StatusForbidden,
			Code:   "no_wallet",
			Message: fmt.Sprintf("%s has no wallet on %s. Nothing was sent. "+
				"The owner makes one with `bursar agents register %[1]s`.", agent, account.Name),
		}
	}
	return key, err
}

// agentKey returns an agent's key, which the loan and spend routes need. It is fetched when needed and never stored.
func agentKey(ctx context.Context, account *provider.Account, agent string) (string, error) {
	status, err := Client(account).Status(ctx, clients.ID(agent))
	switch {
	case err != nil:
		return "", err
	case !status.Exists:
		return "", fmt.Errorf("%s %w %s", account.Name, errNoAgent, agent)
	case status.CookieErr != nil:
		return "", status.CookieErr
	case status.Agent.APIKey == "":
		return "", fmt.Errorf(
			"AFG did not give the key of %s: the account's cookie has expired, or the agent is not yours", agent)
	}
	return status.Agent.APIKey, nil
}
