package agentpmt

import (
	"cmp"
	"context"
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
		return r.Track(store.Tasks.Put(ctx, tx, taskOf(r, run)))
	}, nil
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
