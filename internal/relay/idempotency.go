package relay

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// An agent that sends an Idempotency-Key can retry a spend safely. The attempt's id is then a digest of the
// agent and the key, so that a retry finds the first try, and gets its answer again.

func digest(parts ...string) string {
	hash := sha256.New()
	for _, part := range parts {
		fmt.Fprintf(hash, "%q", part)
	}
	return hex.EncodeToString(hash.Sum(nil)[:16])
}

// digestOf tells a retry from another spend under the same key. Digests are stored, so it must not change.
func digestOf(spend provider.Spend) string {
	return digest(spend.Amount.String(), spend.Description, spend.Item, spend.URL, strconv.FormatBool(spend.Asks))
}

// findEarlier looks for an attempt under the same Idempotency-Key. One that failed has surely spent nothing,
// and so does not stand in the way of another try.
func findEarlier(ctx context.Context, tx *store.Tx, attempt domain.Attempt) (admission, error) {
	if attempt.Digest == "" {
		return admission{}, nil
	}
	earlier, err := store.Attempts.Find(ctx, tx, attempt.Account, attempt.ID)
	switch {
	case err != nil || earlier.ID == "":
		return admission{}, err
	case earlier.Digest != attempt.Digest:
		refusal := refuse(http.StatusUnprocessableEntity, "idempotency_key_reused",
			"This Idempotency-Key was used for a different spend. Nothing was sent.")
		return admission{refusal: &refusal}, nil
	case earlier.Status == domain.Failed:
		return admission{}, nil
	}
	return admission{earlier: &earlier}, nil
}

// replay answers a retry as the first try was answered, after waiting for that if need be.
func (r *Relay) replay(ctx context.Context, s *spending, first domain.Attempt) provider.Answer {
	if first.Status == domain.Sending {
		reading := context.WithoutCancel(ctx) // an agent that hangs up is no fault of the store's
		if err := r.enforcer.MarkAbandoned(reading); err != nil {
			return r.storeUnavailable(err, "nothing more was sent")
		}
		longest := forwardTimeout + s.route.RunTime() + time.Second
		refusal, err := r.waitUntil(ctx, s.call, longest, func() (done bool, err error) {
			first, err = store.Attempts.Get(reading, r.store, first.Account, first.ID)
			return first.Status != domain.Sending, err
		})
		if err != nil {
			return r.storeUnavailable(err, "nothing more was sent")
		}
		if refusal != nil {
			return *refusal
		}
	}
	answer := provider.Answer{Status: first.ReplyStatus, Header: jsonHeader(), Body: []byte(first.Reply)}
	switch {
	case first.ReplyStatus != 0:
	case first.Status == domain.Spent:
		answer = refuse(http.StatusConflict, "already_sent",
			"The call with this Idempotency-Key has gone through, and its answer is not kept. This one was not sent.")
	case first.Status == domain.Failed:
		answer = refuse(http.StatusConflict, "not_sent",
			"The call with this Idempotency-Key failed while this one waited for it. Nothing was spent: send it again.")
	default:
		answer = outcomeUnknown(errors.New("its answer never came"))
	}
	answer.Header.Set("Idempotent-Replayed", "true")
	return answer
}
