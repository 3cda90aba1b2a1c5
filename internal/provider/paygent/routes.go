package paygent

import (
	"context"
	"encoding/json"
	"net/http"
	"time"

	"bursar/clients"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// routes passes on every call that comes with Paygent's own key. A Bursar key gets those that meter a user, and cannot
// touch a plan. No route of Paygent lists its users, so Bursar follows those that the calls name.
var routes = []provider.Route{
	{Method: http.MethodPost, Pattern: "events/batch", BursarKey: provider.Swapped, Observe: followUsersOfEvents},
	{Method: http.MethodPost, Pattern: "gate-events/batch", BursarKey: provider.Swapped, Observe: followUsersOfEvents},
	{Method: http.MethodPost, Pattern: "users", BursarKey: provider.Swapped, Observe: followNewUser},
	{Method: http.MethodGet, Pattern: "users/*/session", BursarKey: provider.Swapped, Observe: followUserInPath},
	{Method: http.MethodGet, Pattern: "users/*/usage", BursarKey: provider.Swapped, Observe: followUserInPath},
	{Method: http.MethodGet, Pattern: "health", BursarKey: provider.Dropped},

	{Pattern: "users/*/*/**", Observe: followUserInPath},
	{Pattern: "config/**", Observe: provider.PollAfterWrite(TopicPlans)},
	{Pattern: "**"},
}

func followUser(call *provider.Call, user string) provider.Save {
	if user == "" {
		return nil
	}
	return provider.RequestPoll(call.Source(TopicUser, user))
}

func followUserInPath(call *provider.Call, _ provider.Answer) provider.Save {
	return followUser(call, call.Path[1])
}

func followNewUser(call *provider.Call, _ provider.Answer) provider.Save {
	var created struct {
		User clients.ID `json:"external_user_id"`
	}
	_ = json.Unmarshal(call.Body, &created) // Paygent has accepted it
	return followUser(call, string(created.User))
}

// lateAfter is the age from which a gate event may lie before the poller's usual overlap.
const lateAfter = time.Hour

// followUsersOfEvents follows each user in a batch. One with a late gate event is read again from the start.
func followUsersOfEvents(call *provider.Call, _ provider.Answer) provider.Save {
	var events []struct {
		User clients.ID   `json:"user_id"`
		At   clients.Time `json:"timestamp"`
	}
	_ = json.Unmarshal(call.Body, &events) // Paygent has accepted it
	areGates := call.Path[0] == "gate-events"
	return func(ctx context.Context, tx *store.Tx) error {
		hasLateGate := map[clients.ID]bool{}
		for _, event := range events {
			if event.User != "" {
				late := areGates && tx.Now().Sub(event.At.Time) > lateAfter
				hasLateGate[event.User] = hasLateGate[event.User] || late
			}
		}
		for user, late := range hasLateGate {
			request := tx.RequestPoll
			if late {
				request = tx.ResetSource
			}
			if err := request(ctx, call.Source(TopicUser, string(user))); err != nil {
				return err
			}
		}
		return nil
	}
}
