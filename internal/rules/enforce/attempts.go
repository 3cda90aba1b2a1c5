package enforce

import (
	"context"
	"crypto/rand"
	"strconv"
	"strings"
	"time"

	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// NewAttemptID returns an id that sorts after those before it, so that a commit of many attempts changes one
// page of their index and not one for each.
func NewAttemptID(now time.Time) string {
	return strconv.FormatInt(now.Unix(), 36) + strings.ToLower(rand.Text())
}

// RecordAttempt saves an attempt that is about to be forwarded, with the decision that let it through.
func RecordAttempt(ctx context.Context, tx *store.Tx, attempt domain.Attempt, decision rules.Decision) error {
	if err := store.Attempts.Save(ctx, tx, attempt); err != nil {
		return err
	}
	switch decision.Verdict {
	case rules.Pass:
		return nil
	case rules.Cover:
		return drawAllowance(ctx, tx, attempt.Record, decision)
	}
	ruling := domain.Ruling{Record: attempt.Record, Actor: decision.Rule}
	ruling.Kind = domain.Kind(domain.VerbAsk)
	ruling.Description = decision.Why
	return store.Rulings.Save(ctx, tx, ruling)
}

// FinishAttempt saves how an attempt ended, which is in its Status. One that became a request joins the queue
// under requestID. One that asked and got no answer joins it as lost: it may be pending at the service, under
// an id that nobody was told.
func (e *Enforcer) FinishAttempt(ctx context.Context, tx *store.Tx, attempt domain.Attempt, requestID string) error {
	if err := store.Attempts.Save(ctx, tx, attempt); err != nil {
		return err
	}
	if attempt.Status == domain.Spent || attempt.Status == domain.Unknown {
		source, found := e.executor.Accounts.Named(attempt.Account).SourceOf(domain.FeedBalances, attempt.Agent)
		if found {
			if err := tx.RequestPoll(ctx, source); err != nil {
				return err
			}
		}
	}
	queuedAs, err := queueRequest(ctx, tx, attempt, requestID)
	if err != nil {
		return err
	}
	return finishRuling(ctx, tx, attempt, queuedAs)
}

// queueRequest puts the request that an attempt became on the queue, and returns its id; "" if there is none.
func queueRequest(ctx context.Context, tx *store.Tx, attempt domain.Attempt, requestID string) (string, error) {
	request := domain.Request{
		Record:   attempt.Record,
		Item:     attempt.Item,
		URL:      attempt.URL,
		Verified: true,
		AfterSeq: attempt.AfterSeq,
	}
	request.Kind = attempt.RequestKind()
	lostID := "lost-" + attempt.ID[max(len(attempt.ID)-12, 0):]

	if attempt.Asks && attempt.Status == domain.Unknown {
		request.ID = lostID
		request.Status = domain.Lost
		return request.ID, store.Requests.Save(ctx, tx, request)
	}
	if attempt.Asks {
		// A relay that was taken for dead, as after a suspend, may bring the answer after all.
		if err := store.Requests.Delete(ctx, tx, attempt.Account, lostID); err != nil {
			return "", err
		}
	}
	if attempt.Status != domain.Asked {
		return "", nil
	}
	request.ID = requestID
	request.Status = domain.Pending
	return request.ID, approvals.Enqueue(ctx, tx, request)
}

// MarkAbandoned marks as unknown the attempts that a process was forwarding when it died or hung.
func (e *Enforcer) MarkAbandoned(ctx context.Context) error {
	sending, err := store.Attempts.List(ctx, e.store, store.Query{Open: true})
	if err != nil {
		return err
	}
	for _, seen := range sending {
		abandoned, err := e.executor.IsAbandoned(ctx, seen.Holder, seen.At)
		if err != nil {
			return err
		}
		if !abandoned {
			continue
		}
		err = e.store.Write(ctx, func(tx *store.Tx) error {
			attempt, err := store.Attempts.Get(ctx, tx, seen.Account, seen.ID)
			if err != nil || attempt.Status != domain.Sending || attempt.Holder != seen.Holder {
				return err
			}
			attempt.Status = domain.Unknown
			return e.FinishAttempt(ctx, tx, attempt, "")
		})
		if err != nil {
			return err
		}
	}
	return nil
}
