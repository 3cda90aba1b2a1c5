package agentpmt

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"

	"bursar/clients"
	api "bursar/clients/agentpmt"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// readRun follows one workflow run until it ends.
func readRun(ctx context.Context, r *provider.Read) (provider.Save, error) {
	run, err := Client(r.Account).Run(ctx, clients.ID(r.Subject))
	gone := clients.KindOf(err) == clients.NotFound
	if err != nil && !gone {
		return nil, err
	}
	return func(ctx context.Context, tx *store.Tx) error {
		if gone || run.Final() {
			if err := tx.Unfollow(ctx, r.Source); err != nil {
				return err
			}
		}
		if gone {
			return store.Tasks.Update(ctx, tx, r.Account.Name, r.Subject, func(task *domain.Task) {
				if task.Open() { // a run that has ended keeps its outcome after the service forgets it
					task.Status = domain.Missing
				}
			})
		}
		if err := bookRun(ctx, tx, r, run); err != nil {
			return err
		}
		return r.Track(store.Tasks.Put(ctx, tx, taskOf(r, run)))
	}, nil
}

// bookRun books the cost of a run that was relayed or ordered, once it has ended and says what it cost. AgentPMT's
// reference leaves that field open. Without it, the cost is in the history only as the service lists it.
func bookRun(ctx context.Context, tx *store.Tx, r *provider.Read, run api.Run) error {
	var metadata struct {
		Charged clients.Number `json:"credits_charged"`
	}
	_ = json.Unmarshal(run.RunMetadata, &metadata) // of any other shape, it states no cost
	cost := provider.Amount(metadata.Charged)
	if !run.Final() || cost.Sign() <= 0 {
		return nil
	}
	trigger, err := store.AttemptThatMade(ctx, tx, r.Account.Name, r.Subject)
	if err != nil || trigger.ID == "" || trigger.Amount.Known() { // with an amount, it has been booked before
		return err
	}
	trigger.Amount = cost
	if err := store.Attempts.Save(ctx, tx, trigger); err != nil {
		return err
	}

	payment := trigger.Payment()
	payment.Description = trigger.Item
	payment.Kind = domain.KindPurchase
	payment.At = r.OrNow(run.CompletedAt.Time)
	listed, err := provider.AttributeListed(ctx, tx, payment, payment.At)
	if err != nil || listed {
		return err
	}
	if err := provider.BookKnown(ctx, tx, payment); err != nil {
		return err
	}
	return tx.RequestPoll(ctx, domain.Source{Account: r.Account.Name, Topic: TopicCredits})
}

func taskOf(r *provider.Read, run api.Run) domain.Task {
	task := domain.Task{
		Record:    r.Record(r.Subject),
		Side:      domain.Buyer,
		Input:     run.Prompt,
		Output:    run.Response,
		Failure:   cmp.Or(run.ErrorMessage, run.ErrorCode),
		UpdatedAt: run.UpdatedAt.Time,
	}
	task.Agent = string(run.WorkflowID)
	task.Kind = domain.KindRun
	task.Status = cmp.Or(domain.Status(run.Status), domain.Unknown)
	task.Description, _, _ = strings.Cut(run.Prompt, "\n")
	task.At = run.CreatedAt.Time
	return task
}
