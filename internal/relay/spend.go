package relay

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"bursar/clients/afg"
	"bursar/internal/desk"
	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// spend records a spend, forwards it once, and records how it ended. The first record is committed
// before anything is sent, so no crash can hide a request from the owner.
func (r *Relay) spend(c afgCall) answer {
	body, err := parseSpend(c.body)
	if err != nil {
		return refuse(http.StatusBadRequest, "invalid_spend", "Nothing was sent: %v.", err)
	}
	if c.URL.RawQuery != "" {
		return refuse(http.StatusBadRequest, "invalid_spend", "Nothing was sent: a spend takes no query, only a JSON body.")
	}
	ctx := context.WithoutCancel(c.Context())
	attempt := newAttempt(c, body)
	earlier, refusal, err := r.begin(ctx, &attempt)
	switch {
	case err != nil:
		return r.broken(err, "nothing was sent")
	case refusal.status != 0:
		return refusal
	case earlier.ID != "":
		return r.replay(c, earlier)
	}

	if attempt.Asks && !body.Asks {
		c.body = body.asRequest(c.body)
	}
	c.Header.Set("Content-Type", "application/json") // so that it is read as we read it
	a, err := r.forward(c.call, c.account.Options.BaseURL, "")
	var approvalID string
	attempt.Status, approvalID, a = judge(c, a, err)
	if c.Header.Get("Idempotency-Key") != "" {
		attempt.ReplyStatus, attempt.Reply = a.status, strings.ReplaceAll(string(a.body), c.key, "[secret]") // a refusal may quote the key
	}
	if err := r.store.Write(ctx, func(tx *store.Tx) error { return desk.EndAttempt(ctx, tx, attempt, approvalID) }); err != nil {
		if attempt.Status == domain.Asked {
			return r.broken(err, fmt.Sprintf("request %s is pending at AFG but is not on the owner's queue", approvalID))
		}
		r.log.Error("cannot record a spend's outcome", "account", c.account.Name, "agent", c.agent, "error", err)
	}
	return a
}

func newAttempt(c afgCall, body spendBody) domain.Attempt {
	attempt := domain.Attempt{
		Record: domain.Record{
			Account: c.account.Name, ID: desk.NewAttemptID(time.Now()), Agent: c.agent, Status: domain.Sending,
			Kind: domain.KindSpend, Description: body.Description, Amount: body.Amount, Unit: domain.Credits,
		},
		Item: body.Item, URL: body.URL, Asks: body.Asks,
	}
	if key := c.Header.Get("Idempotency-Key"); key != "" {
		attempt.ID, attempt.Digest = digest(c.agent, key), digest(body.Amount, body.Description, body.Item, body.URL, body.Asks)
	}
	return attempt
}

func digest(parts ...any) string {
	hash := sha256.New()
	for _, part := range parts {
		fmt.Fprintf(hash, "%q", fmt.Sprint(part))
	}
	return hex.EncodeToString(hash.Sum(nil)[:16])
}

// begin commits the attempt, unless it repeats an earlier one or must be refused. It sets Asks if a rule
// turns the spend into a request; the digest stays that of what the agent sent, so that a retry matches.
func (r *Relay) begin(ctx context.Context, attempt *domain.Attempt) (earlier domain.Attempt, refusal answer, err error) {
	if attempt.Holder, err = r.store.Holder(ctx); err != nil {
		return earlier, refusal, err
	}
	err = r.store.Write(ctx, func(tx *store.Tx) (err error) {
		if attempt.Digest != "" {
			if earlier, err = store.Attempts.Find(ctx, tx, attempt.Account, attempt.ID); err != nil {
				return err
			}
			switch {
			case earlier.ID != "" && earlier.Digest != attempt.Digest:
				refusal = refuse(http.StatusUnprocessableEntity, "idempotency_key_reused", "This Idempotency-Key was used for a different spend. Nothing was sent.")
				return nil
			case earlier.ID != "" && earlier.Status != domain.Failed:
				return nil
			}
			earlier = domain.Attempt{} // one that surely spent nothing may be tried again
		}
		attempt.At = tx.Now()
		decision, err := r.desk.Judge(ctx, tx, attempt)
		if err != nil {
			return err
		}
		if decision.Verdict.Refuses() {
			refusal = refuseByRule(decision)
			return nil
		}
		if attempt.Asks = attempt.Asks || decision.Verdict == rules.Ask; attempt.Asks {
			if refusal, err = r.checkPending(ctx, tx, *attempt); err != nil || refusal.status != 0 {
				return err
			}
			if attempt.AfterSeq, err = store.Transactions.LastSeq(ctx, tx); err != nil {
				return err
			}
		}
		return desk.Admit(ctx, tx, *attempt, decision)
	})
	return earlier, refusal, err
}

// refuseByRule names the rule and its limit in words, and again in fields for a program to read.
func refuseByRule(d rules.Decision) answer {
	code, more := "denied_by_rule", ""
	if d.Verdict != rules.Deny {
		code, more = "paused_by_rule", " The agent is stopped until the owner resumes it."
	}
	return reply(http.StatusForbidden, struct {
		Error   string        `json:"error"`
		Message string        `json:"message"`
		Rule    string        `json:"rule"`
		Key     string        `json:"key"`
		Limit   domain.Amount `json:"limit,omitzero"`
	}{code, fmt.Sprintf("Refused by %s: %s. Nothing was sent.%s", d.Rule, d.Why, more), d.Rule, d.Key, d.Limit})
}

// checkPending counts requests on their way too, so that a flood cannot pass the limit together.
func (r *Relay) checkPending(ctx context.Context, tx *store.Tx, attempt domain.Attempt) (answer, error) {
	open := store.Query{Account: attempt.Account, Match: store.Match{store.Agent: attempt.Agent}, Open: true}
	pending, err := store.Requests.Count(ctx, tx, open, r.limits.Pending)
	if err != nil {
		return answer{}, err
	}
	sending, err := store.Attempts.List(ctx, tx, open)
	for _, other := range sending {
		if other.Asks {
			pending++
		}
	}
	if pending < r.limits.Pending {
		return answer{}, err
	}
	return tooMany("too_many_pending", "This agent has %d requests waiting for the owner, which is the limit. Nothing was sent.", r.limits.Pending), err
}

// judge reads the service's answer to a spend, and says what the agent is to be told. Only the documented
// bodies count as success, and only a refusal proves that nothing was spent.
func judge(c afgCall, a answer, err error) (outcome domain.Status, approvalID string, told answer) {
	if err != nil {
		if errors.Is(err, errNotSent) {
			return domain.Status(string(domain.Failed)), "", failure(c.call, err)
		}
		return domain.Status(string(domain.Unknown)), "", failure(c.call, err)
	}
	var body struct {
		afg.Receipt
		OK    *bool  `json:"ok"`
		Error string `json:"error"`
	}
	readable := json.Unmarshal(bytes.TrimPrefix(a.body, []byte("\uFEFF")), &body) == nil
	switch {
	case a.status >= 400 && a.status < 500:
		return domain.Status(string(domain.Failed)), "", a
	case !a.ok() || !readable:
	case body.Pending && body.ApprovalID != "":
		return domain.Status(string(domain.Asked)), string(body.ApprovalID), a
	case body.OK != nil && *body.OK && body.Spent.Valid && !body.Pending:
		return domain.Status(string(domain.Spent)), "", a
	case body.Error != "" && !body.Pending:
		return domain.Status(string(domain.Failed)), "", a
	}
	return domain.Status(string(domain.Unknown)), "", outcomeUnknown(fmt.Errorf("AFG's answer (HTTP %d) is not one that it documents", a.status))
}

// replay answers a retry as the first call was answered, after waiting for that if need be.
func (r *Relay) replay(c afgCall, first domain.Attempt) answer {
	if first.Status == domain.Sending {
		ctx := context.WithoutCancel(c.Context()) // an agent that hangs up is no fault of the store's
		if err := r.desk.Sweep(ctx); err != nil {
			return r.broken(err, "nothing more was sent")
		}
		refusal, err := r.wait(c, forwardTimeout+time.Second, func() (bool, error) {
			var err error
			first, err = store.Attempts.Get(ctx, r.store, first.Account, first.ID)
			return first.Status != domain.Sending, err
		})
		if err != nil {
			return r.broken(err, "nothing more was sent")
		}
		if refusal.status != 0 {
			return refusal
		}
	}
	a := answer{first.ReplyStatus, http.Header{"Content-Type": {"application/json"}}, []byte(first.Reply)}
	if first.ReplyStatus == 0 {
		a = outcomeUnknown(errors.New("its answer never came"))
	}
	a.header.Set("Idempotent-Replayed", "true")
	return a
}
