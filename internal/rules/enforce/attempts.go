package enforce

import (
	"context"
	"crypto/rand"
	"strconv"
	"strings"
	"time"

	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// NewAttemptID returns an id that sorts after those before it, so that a commit of many attempts changes one
// page of their index and not one for each.
func NewAttemptID(now time.Time) string {
	return strconv.FormatInt(now.Unix(), 36) + strings.ToLower(rand.Text())
}

// RecordAttempt saves an attempt that is about to be forwarded, with the decision that let it through. One that an
// allowance pays for gets that as its approver.
func RecordAttempt(ctx context.Context, tx *store.Tx, attempt *domain.Attempt, decision rules.Decision) error {
	if decision.Verdict == rules.Cover {
		attempt.ApprovedBy = decision.Allowance.Name()
	}
	if err := store.Attempts.Save(ctx, tx, *attempt); err != nil {
		return err
	}
	switch decision.Verdict {
	case rules.Cover:
		return drawAllowance(ctx, tx, attempt.Record, decision)
	case rules.Ask:
		return saveAskRuling(ctx, tx, *attempt, decision)
	}
	return nil
}

func saveAskRuling(ctx context.Context, tx *store.Tx, attempt domain.Attempt, decision rules.Decision) error {
	ruling := domain.Ruling{Record: attempt.Record, Actor: decision.Rule}
	ruling.Kind = domain.Kind(domain.VerbAsk)
	ruling.Description = decision.Why
	return store.Rulings.Save(ctx, tx, ruling)
}

// FinishAttempt saves how an attempt ended. One that went through enters the history. One that became a request
// joins the queue. One that asked and got no answer joins it as lost: it may be pending at the service, under an id
// that nobody was told.
func (e *Enforcer) FinishAttempt(
	ctx context.Context,
	tx *store.Tx,
	attempt domain.Attempt,
	outcome provider.SpendOutcome,
) error {
	attempt.Status = outcome.Status
	attempt.ServiceID = outcome.ServiceID
	inHistory, err := saveOutcome(ctx, tx, attempt, outcome)
	if err != nil {
		return err
	}
	if attempt.Status == domain.Spent && !inHistory {
		if err := book(ctx, tx, attempt, outcome); err != nil {
			return err
		}
	}
	if attempt.Kind == domain.KindTransfer {
		return nil
	}
	if attempt.Status == domain.Spent || attempt.Status == domain.Unknown {
		source, found := e.executor.Accounts.Named(attempt.Account).SourceOf(domain.FeedBalances, attempt.Agent)
		if found {
			if err := tx.RequestPoll(ctx, source); err != nil {
				return err
			}
		}
	}
	if attempt.RequestID != "" {
		return finishApproved(ctx, tx, attempt)
	}
	if !attempt.Asks && attempt.ApprovedBy == "" && attempt.Status != domain.Asked {
		return nil // neither a rule nor an allowance had a part in it
	}
	queuedAs, err := queueRequest(ctx, tx, attempt, outcome.RequestID)
	if err != nil {
		return err
	}
	return finishRuling(ctx, tx, attempt, queuedAs)
}

// saveOutcome also reports whether the poller has booked the attempt already. That can be if it was taken for
// abandoned, as after a suspend, and its answer has come after all.
func saveOutcome(
	ctx context.Context,
	tx *store.Tx,
	attempt domain.Attempt,
	outcome provider.SpendOutcome,
) (inHistory bool, err error) {
	paysNow := !attempt.Asks && attempt.Kind != domain.KindTransfer && attempt.Kind != domain.KindRun
	priceUnknown := attempt.Status == domain.Spent && !outcome.Paid.Or(attempt.Amount).Known()
	attempt.Unbooked = paysNow && (attempt.Status == domain.Unknown || priceUnknown)
	wasInFlight, err := tx.EndAttempt(ctx, attempt)
	if err != nil || wasInFlight {
		return false, err
	}
	stored, err := store.Attempts.Find(ctx, tx, attempt.Account, attempt.ID)
	if err != nil {
		return false, err
	}
	foundByPoller := paysNow && !stored.Unbooked
	leftToPoller := attempt.Kind == domain.KindTransfer
	inHistory = stored.Status == domain.Unknown && (foundByPoller || leftToPoller)
	attempt.Unbooked = attempt.Unbooked && !inHistory
	return inHistory, store.Attempts.Save(ctx, tx, attempt)
}

func book(ctx context.Context, tx *store.Tx, attempt domain.Attempt, outcome provider.SpendOutcome) error {
	payment := attempt.Payment()
	payment.Amount = outcome.Paid.Neg().Or(payment.Amount)
	payment.Balance = outcome.Balance
	if outcome.Book != nil {
		return outcome.Book(ctx, tx, payment)
	}
	return provider.BookKnown(ctx, tx, payment)
}

// requestOf returns the request that an attempt becomes, without an id or a status.
func requestOf(attempt domain.Attempt) domain.Request {
	request := domain.Request{
		Record:   attempt.Record,
		Purchase: attempt.Purchase,
		Wallet:   attempt.Wallet,
		KeyID:    attempt.KeyID,
		Verified: true,
		AfterSeq: attempt.AfterSeq,
	}
	request.Kind = attempt.RequestKind()
	return request
}

// queueRequest puts the request that an attempt became on the queue, and returns its id; "" if there is none.
func queueRequest(ctx context.Context, tx *store.Tx, attempt domain.Attempt, requestID string) (string, error) {
	request := requestOf(attempt)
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

// MarkAbandoned marks as unknown the attempts that a process was forwarding when it died or hung. A model
// call among them is booked at its estimate.
func (e *Enforcer) MarkAbandoned(ctx context.Context) error {
	sending, err := store.Attempts.List(ctx, e.store, store.Query{Open: true})
	if err != nil {
		return err
	}
	for _, seen := range sending {
		began := seen.At.Add(e.executor.Accounts.Named(seen.Account).Provider.Relay.RunTime(seen.Kind))
		if seen.Kind == domain.KindModelCall { // it has not hung until that long after the relay would have cut it
			began = began.Add(LongestModelCall)
		}
		abandoned, err := e.executor.IsAbandoned(ctx, seen.Holder, began)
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
			if attempt.Kind == domain.KindModelCall {
				return e.FinishModelCalls(ctx, tx, []EndedCall{lostCall(attempt)})
			}
			return e.FinishAttempt(ctx, tx, attempt, provider.SpendOutcome{Status: domain.Unknown})
		})
		if err != nil {
			return err
		}
	}
	return nil
}
