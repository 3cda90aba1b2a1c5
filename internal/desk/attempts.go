package desk

import (
	"context"
	"crypto/rand"
	"fmt"
	"strconv"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// NewAttemptID returns an id that sorts after those before it, so that a commit of many attempts changes
// one page of their index and not one for each.
func NewAttemptID(now time.Time) string {
	return strconv.FormatInt(now.Unix(), 36) + strings.ToLower(rand.Text())
}

// EndAttempt records how a relayed spend ended. A request that became pending joins the queue under
// its id. One whose answer was lost joins it too, as lost: it may be pending at AFG, under an id that
// nobody was told.
func EndAttempt(ctx context.Context, tx *store.Tx, attempt domain.Attempt, approvalID string) error {
	if err := store.Attempts.Save(ctx, tx, attempt); err != nil {
		return err
	}
	if attempt.Status == domain.Spent || attempt.Status == domain.Unknown {
		if err := tx.RequestPoll(ctx, domain.Source{Account: attempt.Account, Topic: domain.TopicAgent, Subject: attempt.Agent}); err != nil {
			return err
		}
	}
	request := domain.Request{Record: attempt.Record, Item: attempt.Item, URL: attempt.URL, Verified: true, AfterSeq: attempt.AfterSeq}
	request.ID, request.Kind, request.Status = "lost-"+attempt.ID[max(len(attempt.ID)-12, 0):], domain.KindSpend, domain.Lost
	if attempt.Asks && attempt.Status != domain.Unknown {
		// A relay that was taken for dead, as after a suspend, may still bring the answer.
		if err := store.Requests.Delete(ctx, tx, request.Account, request.ID); err != nil {
			return err
		}
	}
	switch {
	case attempt.Status == domain.Asked:
		request.ID, request.Status = approvalID, domain.Pending
		if err := setAside(ctx, tx, request); err != nil {
			return err
		}
	case attempt.Status != domain.Unknown || !attempt.Asks:
		return endRuling(ctx, tx, attempt, "")
	}
	if err := store.Requests.Save(ctx, tx, request); err != nil {
		return err
	}
	return endRuling(ctx, tx, attempt, request.ID)
}

// setAside keeps an earlier request under another id when the service uses its id again, as one that
// has been reset does.
func setAside(ctx context.Context, tx *store.Tx, request domain.Request) error {
	earlier, err := store.Requests.Find(ctx, tx, request.Account, request.ID)
	if err != nil || earlier.ID == "" {
		return err
	}
	if err := store.Requests.Delete(ctx, tx, earlier.Account, earlier.ID); err != nil {
		return err
	}
	if err := closeSignatures(ctx, tx, earlier.Account, requestNoun+"/"+earlier.ID); err != nil {
		return err
	}
	open, err := openOn(ctx, tx, earlier)
	if err != nil {
		return err
	}
	if earlier.ID = fmt.Sprintf("%s~%d", earlier.ID, earlier.At.UnixMicro()); earlier.Open() {
		earlier.Status, earlier.Reason, earlier.DecidedAt = domain.Closed, "The service gave its id to a newer request", tx.Now()
	}
	// A decision in doubt or under way goes with it, or its outcome would be put down to the newer request.
	for _, action := range open {
		action.Target, action.Subject = earlier.ID, requestNoun+"/"+earlier.ID
		if err := store.Journal.Save(ctx, tx, action); err != nil {
			return err
		}
	}
	return store.Requests.Save(ctx, tx, earlier)
}
