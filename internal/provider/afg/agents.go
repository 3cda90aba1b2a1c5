package afg

import (
	"context"
	"fmt"

	"bursar/clients"
	api "bursar/clients/afg"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// Register creates an AFG agent and returns its key, or claims one that has no owner and returns none.
func Register(ctx context.Context, s actions.Session, account, agent, name string) (key string, err error) {
	op := actions.AboutAgent(RegisterVerb, account, agent)
	op.Entry.Description = name
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		answer, err := Client(a).Register(ctx, clients.ID(agent), name)
		key = answer.APIKey
		return answer.Message, err
	}
	op.OnDone = func(ctx context.Context, tx *store.Tx) error {
		if key == "" {
			return nil
		}
		return tx.SaveKey(ctx, account, agent, key)
	}
	_, err = s.Do(ctx, op)
	return key, err
}

// TopUp starts a checkout for an AFG agent and returns the page to pay on. A built-in account credits
// the agent at once.
func TopUp(
	ctx context.Context,
	s actions.Session,
	account, agent string,
	dollars domain.Amount,
) (link string, err error) {
	const creditsPerDollar = 100
	op := actions.AboutAgent(TopUpVerb, account, agent)
	op.Entry.Amount = dollars.Mul(domain.Whole(creditsPerDollar))
	op.Send = func(ctx context.Context, a *provider.Account) (_ string, err error) {
		link, err = Client(a).Checkout(ctx, clients.ID(agent), dollars.Decimal())
		if a.Builtin {
			return "", err
		}
		return "A checkout was opened. The credits arrive once it is paid.", err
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

// agentKey returns an agent's key, which the loan and spend routes need. It is fetched for each use and never
// stored.
func agentKey(ctx context.Context, account *provider.Account, agent string) (string, error) {
	status, err := Client(account).Status(ctx, clients.ID(agent))
	switch {
	case err != nil:
		return "", err
	case !status.Exists:
		return "", fmt.Errorf("%s has no agent %s", account.Name, agent)
	case status.CookieErr != nil:
		return "", status.CookieErr
	case status.Agent.APIKey == "":
		return "", fmt.Errorf(
			"AFG did not give the key of %s: the account's cookie has expired, or the agent is not yours", agent)
	}
	return status.Agent.APIKey, nil
}
