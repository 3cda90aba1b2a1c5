package relay

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"bursar/clients"
	"bursar/clients/agentpmt"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// lesson saves what a call has taught us.
type lesson func(ctx context.Context, tx *store.Tx) error

// learner looks at a call that succeeded. It returns nil if there is nothing to save.
type learner[C any] func(c C, a answer) lesson

// pass forwards a call and saves what it teaches before the agent hears the answer.
func pass[C any](r *Relay, seen C, c *call, base, cookie string, learn learner[C]) answer {
	a, err := r.forward(c, base, cookie)
	if err != nil {
		return failure(c, err)
	}
	if learn == nil || !a.ok() {
		return a
	}
	if save := learn(seen, a); save != nil {
		ctx := context.WithoutCancel(c.Context())
		// The service has acted, and its answer may hold a key that is shown only once.
		if err := r.store.Write(ctx, func(tx *store.Tx) error { return save(ctx, tx) }); err != nil {
			r.log.Error("cannot record a relayed call", "account", c.account.Name, "error", err)
		}
	}
	return a
}

func want(sources ...domain.Source) lesson {
	return func(ctx context.Context, tx *store.Tx) error {
		for _, source := range sources {
			if source.Topic.PerAgent() && source.Subject == "" {
				continue
			}
			if err := tx.RequestPoll(ctx, source); err != nil {
				return err
			}
		}
		return nil
	}
}

// serveOther passes on a call to any service but AFG. There the caller's own credential is all that
// counts, and the service checks it.
func (r *Relay) serveOther(c *call) answer {
	if refusal, refused := r.admit(c.byAddress()); refused {
		return refusal
	}
	base := c.account.Options.BaseURL
	var learn learner[*call]
	writes := func(topic domain.Topic) learner[*call] {
		if c.Method == http.MethodGet {
			return nil
		}
		return func(*call, answer) lesson { return want(domain.Source{Account: c.account.Name, Topic: topic}) }
	}
	switch c.account.Service {
	case domain.Paygent:
		// Its base URL ends in /api/v1, and agents differ in whether they add that themselves.
		if len(c.path) >= 2 && slices.Equal(c.path[:2], []string{"api", "v1"}) {
			c.path = c.path[2:]
		}
		learn = learnUsers
	case domain.AgentPMT:
		if learn = writes(domain.TopicCredits); len(c.path) > 0 && (c.path[0] == "api" || strings.HasPrefix(c.path[0], "embed")) {
			base, learn = c.account.WebURL, learnRun
		}
	case domain.Agentsor:
		learn = writes(domain.TopicMarket)
	default:
		learn = writes(domain.TopicCatalog)
	}
	return pass(r, c, c, base, "", learn)
}

// learnRun follows a workflow run, which no route of AgentPMT lists.
func learnRun(c *call, a answer) lesson {
	var body struct {
		Data struct {
			Run agentpmt.Run `json:"run"`
		} `json:"data"`
	}
	if json.Unmarshal(a.body, &body) != nil || body.Data.Run.ID == "" {
		return nil
	}
	return want(domain.Source{Account: c.account.Name, Topic: domain.TopicRun, Subject: string(body.Data.Run.ID)})
}

// lateAfter is the age from which a gate event may lie before the poller's usual overlap.
const lateAfter = time.Hour

// learnUsers follows the users that a call names, since no route of Paygent lists them.
func learnUsers(c *call, _ answer) lesson {
	type mention struct {
		User     clients.ID   `json:"user_id"`
		External clients.ID   `json:"external_user_id"`
		At       clients.Time `json:"timestamp"`
	}
	var mentions []mention
	switch {
	case c.is(http.MethodPost, "*/batch"):
		_ = json.Unmarshal(c.body, &mentions) // the service has accepted it
	case c.is(http.MethodPost, "users"):
		var created mention
		_ = json.Unmarshal(c.body, &created)
		mentions = []mention{{User: created.External}}
	case len(c.path) > 2 && c.path[0] == "users":
		mentions = []mention{{User: clients.ID(c.path[1])}}
	case c.Method != http.MethodGet && len(c.path) > 0 && c.path[0] == "config":
		return want(domain.Source{Account: c.account.Name, Topic: domain.TopicPlans})
	default:
		return nil
	}
	return func(ctx context.Context, tx *store.Tx) error {
		late := map[clients.ID]bool{}
		for _, m := range mentions {
			if m.User != "" {
				late[m.User] = late[m.User] || c.path[0] == "gate-events" && tx.Now().Sub(m.At.Time) > lateAfter
			}
		}
		for user, rewind := range late {
			ask := tx.RequestPoll
			if rewind {
				ask = tx.ResetSource
			}
			if err := ask(ctx, domain.Source{Account: c.account.Name, Topic: domain.TopicUser, Subject: string(user)}); err != nil {
				return err
			}
		}
		return nil
	}
}
