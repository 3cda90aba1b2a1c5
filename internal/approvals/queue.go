// Package approvals is the queue of agents' requests. It takes requests in, carries decisions on them to
// their services through package actions, and notices those that were decided elsewhere. What a decision sends
// depends on the request's kind, which its provider defines: see provider.RequestKind.
package approvals

import (
	"context"
	"fmt"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// Queue holds the requests of every account. It is safe for concurrent use.
type Queue struct {
	store    *store.Store
	executor *actions.Executor
}

// New returns the queue in the executor's store, and registers its verbs there.
func New(executor *actions.Executor) *Queue {
	executor.Register(ApproveVerb, RejectVerb, WithdrawVerb, AddVerb, DismissVerb)
	return &Queue{store: executor.Store, executor: executor}
}

// Enqueue puts a request on the queue under the id that its service gave it.
func Enqueue(ctx context.Context, tx *store.Tx, request domain.Request) error {
	if err := archiveReusedID(ctx, tx, request); err != nil {
		return err
	}
	return store.Requests.Save(ctx, tx, request)
}

// archiveReusedID keeps an earlier request under another id when the service uses its id again, as one that
// has been reset does.
func archiveReusedID(ctx context.Context, tx *store.Tx, request domain.Request) error {
	earlier, err := store.Requests.Find(ctx, tx, request.Account, request.ID)
	if err != nil || earlier.ID == "" {
		return err
	}
	if err := store.Requests.Delete(ctx, tx, earlier.Account, earlier.ID); err != nil {
		return err
	}
	if err := actions.CloseSignatures(ctx, tx, earlier.Account, Subject(earlier)); err != nil {
		return err
	}
	open, err := openEntries(ctx, tx, earlier)
	if err != nil {
		return err
	}

	earlier.ID = fmt.Sprintf("%s~%d", earlier.ID, earlier.At.UnixMicro())
	if earlier.Open() {
		earlier.Status = domain.Closed
		earlier.Reason = "The service gave its id to a newer request"
		earlier.DecidedAt = tx.Now()
	}
	// A decision that is in doubt or under way goes with it. Otherwise its outcome would be put down to the
	// newer request.
	for _, entry := range open {
		entry.Target = earlier.ID
		entry.Subject = Subject(earlier)
		if err := store.Journal.Save(ctx, tx, entry); err != nil {
			return err
		}
	}
	return store.Requests.Save(ctx, tx, earlier)
}

// RecordDecision saves a request whose new status did not come from the answer to an action. With that it
// settles any decision on the request that was in doubt.
func (q *Queue) RecordDecision(ctx context.Context, tx *store.Tx, request domain.Request) error {
	request.DecidedAt = tx.Now()
	if err := store.Requests.Save(ctx, tx, request); err != nil {
		return err
	}
	open, err := openEntries(ctx, tx, request)
	if err != nil {
		return err
	}
	account, _ := tx.Account(request.Account)
	for _, entry := range open {
		if entry.Status != domain.Unknown {
			continue
		}
		outcome := domain.Failed
		grounds := fmt.Sprintf("The answer was lost, and %s took a later decision on the request. ",
			account.Traits.Title)
		if request.Inferred {
			grounds = "The answer was lost, but the agent's history shows a matching spend. "
			if entry.Verb() == domain.VerbApprove {
				outcome = domain.Done
			}
		}
		entry.Inferred = true
		if err := q.executor.Conclude(ctx, tx, &entry, outcome, grounds+entry.Detail); err != nil {
			return err
		}
	}
	return nil
}

// Subject returns what the journal files the decisions on a request under.
func Subject(request domain.Request) string { return domain.NounRequest.Subject(request.ID) }

func openEntries(ctx context.Context, r store.Reader, request domain.Request) ([]domain.JournalEntry, error) {
	return actions.OpenEntries(ctx, r, request.Account, Subject(request))
}
