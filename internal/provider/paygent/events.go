package paygent

import (
	"context"
	"fmt"

	"bursar/clients"
	api "bursar/clients/paygent"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// SendEvents records one batch of usage. source says where it came from.
func SendEvents(
	ctx context.Context,
	s actions.Session,
	account, source string,
	events []api.UsageEvent,
) (actions.BatchResult, error) {
	users := map[clients.ID]bool{}
	for _, event := range events {
		users[event.UserID] = true
	}
	op := actions.AboutContent(SendEventsVerb, account, "batch", events)
	op.Entry.Description = source
	send := func(ctx context.Context, client *api.Client) (api.Ingested, error) {
		return client.SendEvents(ctx, events)
	}
	return sendBatch(ctx, s, op, len(events), users, send)
}

// SendGateEvents records one batch of gate events.
func SendGateEvents(
	ctx context.Context,
	s actions.Session,
	account, source string,
	events []api.GateEvent,
) (actions.BatchResult, error) {
	users := map[clients.ID]bool{}
	for _, event := range events {
		users[event.UserID] = true
	}
	op := actions.AboutContent(SendGateEventsVerb, account, "batch", events)
	op.Entry.Description = source
	send := func(ctx context.Context, client *api.Client) (api.Ingested, error) {
		return client.SendGateEvents(ctx, events)
	}
	return sendBatch(ctx, s, op, len(events), users, send)
}

// sendBatch runs an operation that sends events. Their users are then read again from the start, since the
// events may be older than the poller usually looks.
func sendBatch(
	ctx context.Context,
	s actions.Session,
	op actions.Operation,
	count int,
	users map[clients.ID]bool,
	send func(context.Context, *api.Client) (api.Ingested, error),
) (result actions.BatchResult, err error) {
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		answer, err := send(ctx, Client(a))
		result = actions.BatchResult{
			New:   int(answer.Accepted.Decimal.IntPart()),
			Known: int(answer.Duplicates.Decimal.IntPart()),
		}
		if taken := result.New + result.Known; err == nil && answer.Duplicates.Valid && taken < count {
			return "", provider.NotApplied("Paygent accounted for only %d of the %d events, and does not say which; "+
				"sending them again counts none twice", taken, count)
		}
		return fmt.Sprintf("%d accepted, %d known already.", result.New, result.Known), err
	}
	op.OnDone = func(ctx context.Context, tx *store.Tx, _ domain.JournalEntry) error {
		for user := range users {
			source := domain.Source{Account: op.Entry.Account, Topic: TopicUser, Subject: string(user)}
			if err := tx.ResetSource(ctx, source); err != nil {
				return err
			}
		}
		return nil
	}
	_, err = s.Do(ctx, op)
	return result, err
}
