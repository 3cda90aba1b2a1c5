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
	// dummyAgent is asked about when an account has no agents yet, to learn whether AFG answers at all.
	dummyAgent = "bursar-probe"
	// maxProbes is how many agents one test of the cookie asks about.
	maxProbes = 5
)

var errNotOwner = errors.New("AFG does not take this account's cookie as the owner of its agents: " +
	"sign in again and update the secret, or claim the agents with `bursar agents register`")

// ownership is what is known of whose an agent is. The lower it is, the surer it is that the agent is ours.
type ownership int

const (
	confirmedOurs ownership = iota // it passed the last test of the cookie
	seenAsOurs                     // by the last poll of the agent
	notYetRead
	seenAsForeign
)

// probeAgent is an agent on which the cookie can be tested.
type probeAgent struct {
	id        string
	ownership ownership
}

// readSession tests the owner's cookie. AFG does not refuse a bad one on a read: it just says that no agent is
// ours. So the test passes with the first agent that is ours, which the memo keeps to be asked about first.
func readSession(ctx context.Context, r *provider.Read) (provider.Save, error) {
	if passed, err := passesAgain(ctx, r); passed || err != nil {
		return nil, err
	}
	candidates, err := probeAgents(ctx, r)
	if err != nil {
		return nil, err
	}
	asked := min(len(candidates), maxProbes)
	threshold := failureThreshold(r.Account, candidates[asked:])

	var failure error
	for _, agent := range candidates[:asked] {
		status, err := Client(r.Account).Status(ctx, clients.ID(agent.id))
		switch {
		case status.CookieErr != nil:
			return nil, status.CookieErr
		case clients.KindOf(err) == clients.NotFound:
			continue
		case err != nil:
			return nil, err
		case status.IsOwner:
			r.Memo = agent.id
			return nil, nil
		case status.Exists && agent.id != dummyAgent && agent.ownership <= threshold:
			failure = errNotOwner
		}
	}
	return nil, failure
}

// passesAgain asks about the agent that passed the last test, where listing every agent would cost more than a request.
func passesAgain(ctx context.Context, r *provider.Read) (bool, error) {
	const many = 100
	agents, err := store.Agents.Count(ctx, r.Store, store.Query{Account: r.Account.Name}, many)
	if err != nil || agents < many || r.Memo == "" {
		return false, err
	}
	status, err := Client(r.Account).Status(ctx, clients.ID(r.Memo))
	if clients.KindOf(err) == clients.NotFound {
		return false, status.CookieErr
	}
	return status.IsOwner, cmp.Or(status.CookieErr, err)
}

// failureThreshold returns how sure it must be that an agent was ours, for AFG's "not yours" to fail the test.
func failureThreshold(account *provider.Account, unasked []probeAgent) ownership {
	switch {
	case account.Builtin: // its secret is Bursar's own, and unclaimed agents are usual there
		return confirmedOurs
	case len(unasked) > 0 && unasked[0].ownership <= notYetRead: // one of these might still pass the test
		return seenAsOurs
	}
	return seenAsForeign
}

// probeAgents returns the stored and the watched agents, those most surely ours first. It leaves out the missing.
func probeAgents(ctx context.Context, r *provider.Read) ([]probeAgent, error) {
	stored, err := store.Agents.List(ctx, r.Store, store.Query{Account: r.Account.Name})
	if err != nil {
		return nil, err
	}
	var candidates []probeAgent
	seen := map[string]bool{}
	for _, agent := range stored {
		seen[agent.ID] = true
		if agent.Status != domain.Missing {
			candidates = append(candidates, probeAgent{agent.ID, ownershipOf(agent, r.Memo)})
		}
	}
	for _, name := range r.Account.Watch {
		if id := store.Label(name); !seen[id] {
			seen[id] = true
			candidates = append(candidates, probeAgent{id, notYetRead})
		}
	}
	if len(candidates) == 0 {
		return []probeAgent{{dummyAgent, seenAsForeign}}, nil
	}
	slices.SortStableFunc(candidates, func(a, b probeAgent) int { return cmp.Compare(a.ownership, b.ownership) })
	return candidates, nil
}

func ownershipOf(agent domain.Agent, lastConfirmed string) ownership {
	switch {
	case agent.ID == lastConfirmed:
		return confirmedOurs
	case agent.Foreign:
		return seenAsForeign
	case agent.Status == "":
		return notYetRead
	}
	return seenAsOurs
}
