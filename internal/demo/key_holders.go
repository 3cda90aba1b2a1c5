package demo

import (
	"context"
	"errors"
	"time"

	"bursar/clients"
	"bursar/internal/domain"
	"bursar/internal/rules/enforce"
)

// newKeyHolder gives an agent one limit and a Bursar key, and returns the key.
func (w *world) newKeyHolder(ctx context.Context, name string, limit domain.LimitKey, credits int64) (string, error) {
	changes := enforce.LimitChanges{Set: map[domain.LimitKey]domain.Amount{limit: domain.Whole(credits)}}
	if _, err := enforce.SetLimits(ctx, w.ops, domain.Limits{Record: domain.Record{ID: name}}, changes); err != nil {
		return "", err
	}
	key, err := w.ops.IssueKey(ctx, name)
	return key.Secret, err
}

// keepAsking has an agent send one call until the owner has decided about it, and then move on to its next after a gap.
func (w *world) keepAsking(who string, gap time.Duration, send func(context.Context) error, moveOn func()) {
	w.spawn(func(ctx context.Context) {
		for ctx.Err() == nil {
			err := send(ctx)
			wait := gap
			switch codeOf(err) {
			case "approval_required":
				wait = time.Second
			case "agent_paused":
				wait = recheckInterval
			case "agent_revoked", "key_withdrawn":
				return
			case "request_rejected", "request_closed", "denied_by_rule", "insufficient_credits":
				moveOn()
			default:
				w.logFailure(ctx, who, err)
				moveOn()
			}
			_ = w.pause(ctx, wait) // the loop sees the end of ctx
		}
	})
}

// codeOf returns the code of a refusal, or "".
func codeOf(err error) string {
	if refusal, ok := errors.AsType[*clients.Error](err); ok {
		return refusal.Code
	}
	return ""
}

func expectHeld(err error) error {
	if codeOf(err) == "approval_required" {
		return nil
	}
	return errors.Join(err, errors.New("a limit did not hold the call"))
}
