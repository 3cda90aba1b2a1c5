package afg

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

const (
	// probeAgent is asked after when an account has no agents yet, to learn whether AFG answers at all.
	probeAgent    = "bursar-probe"
	mostWitnesses = 5
)

var errNotOwner = errors.New("AFG does not take this account's cookie as the owner of its agents: " +
	"sign in again and update the secret, or claim the agents (n on Agents)")

// standing ranks agents by how much their answer says about the cookie.
type standing int

const (
	proved standing = iota // it was ours at the last check that passed
	ours
	unread
	foreign
)

type witness struct {
	id string
	standing
}

// readSession tests the owner's cookie. AFG does not refuse a bad one on a read: it just says that
// no agent is ours.
func readSession(ctx context.Context, r *provider.Read) (provider.Save, error) {
	all, err := witnesses(ctx, r)
	if err != nil {
		return nil, err
	}
	asked := all[:min(len(all), mostWitnesses)]
	// While an agent that may be ours has not been heard, only one that was ours can raise the alarm.
	// Unclaimed agents are usual on a built-in account, whose secret is Bursar's own.
	weakest := foreign
	if r.Account.Builtin {
		weakest = proved
	} else if len(all) > len(asked) && all[len(asked)].standing <= unread {
		weakest = ours
	}
	var refused error
	for _, w := range asked {
		status, err := Client(r.Account).Status(ctx, clients.ID(w.id))
		switch {
		case clients.KindOf(err) == clients.NotFound && status.CookieErr == nil:
		case err != nil || status.CookieErr != nil:
			return nil, cmp.Or(status.CookieErr, err)
		case status.IsOwner:
			r.Memo = w.id
			return nil, nil
		case status.Exists && w.id != probeAgent && w.standing <= weakest:
			refused = errNotOwner
		}
	}
	return nil, refused
}

// witnesses returns the agents that AFG is not known to lack, the most telling first.
func witnesses(ctx context.Context, r *provider.Read) (all []witness, err error) {
	agents, err := store.Agents.List(ctx, r.Store, store.Query{Account: r.Account.Name})
	if err != nil {
		return nil, err
	}
	stored := map[string]bool{}
	for _, agent := range agents {
		switch stored[agent.ID] = true; {
		case agent.Status == domain.Missing:
		case agent.ID == r.Memo:
			all = append(all, witness{agent.ID, proved})
		case agent.Foreign:
			all = append(all, witness{agent.ID, foreign})
		case agent.Status == "":
			all = append(all, witness{agent.ID, unread})
		default:
			all = append(all, witness{agent.ID, ours})
		}
	}
	for _, id := range r.Account.Watch {
		if id = store.Label(id); !stored[id] {
			all, stored[id] = append(all, witness{id, unread}), true
		}
	}
	if len(all) == 0 {
		return []witness{{probeAgent, foreign}}, nil
	}
	slices.SortStableFunc(all, func(a, b witness) int { return cmp.Compare(a.standing, b.standing) })
	return all, nil
}
