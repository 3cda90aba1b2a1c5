package enforce

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// At a cap, all of an agent's model calls wait on one request, whichever account and process they came to.
//
//	pending    every call joins it
//	approved   the cap is raised for its period, and the calls are put to the limits again
//	rejected   every call is refused without asking anew: for a day, or until the period ends or the cap is changed
//	expired    the cap stopped being reached first

// raiseDigest is the same for the calls that one raise would let through, if their accounts count together.
func raiseDigest(agent string, use rules.CapUse) string {
	text := fmt.Sprintf("%q %s %d %s %s", agent, use.Cap, use.Start.Unix(), use.Limit, use.Raised)
	return fmt.Sprintf("%x", sha256.Sum256([]byte(text)))
}

// AskToRaise returns the request for more at the cap that a model call has met, and makes one if there is none.
func (e *Enforcer) AskToRaise(
	ctx context.Context,
	tx *store.Tx,
	attempt domain.Attempt,
	decision rules.Decision,
) (domain.Request, error) {
	use := decision.Cap
	digest := raiseDigest(attempt.Agent, use)
	request, err := tx.RequestToJoin(ctx, digest, use.Accounts...)
	if err != nil || request.ID != "" {
		return request, err
	}
	if err := e.openWallet(ctx, tx, attempt); err != nil {
		return request, err
	}
	if err := addCapEvents(ctx, tx, attempt, use); err != nil {
		return request, err
	}

	raise := use.NextRaise()
	attempt.Kind = domain.KindCapRaise
	attempt.Amount = raise.By.Dollars()
	attempt.Item = fmt.Sprintf("%s more %s", attempt.Amount.In(domain.USD), use.Current())
	attempt.Description = attempt.Item
	decision.Verdict = rules.Ask
	request = heldRequestOf(attempt, digest)
	request.Raise = &raise
	return request, enqueueHeld(ctx, tx, request, attempt, decision)
}

// expireRaises takes the requests for more off the queue whose cap is no longer reached: its period has ended, or the
// owner has changed it. One that a call waits for is left, since that call's process may have other rules.
func (e *Enforcer) expireRaises(ctx context.Context) error {
	query := store.Query{Open: true, Match: store.Match{store.Kind: string(domain.KindCapRaise)}}
	open, err := store.Requests.List(ctx, e.store, query)
	if err != nil || len(open) == 0 {
		return err
	}
	awaited, err := e.store.Awaited(ctx)
	if err != nil {
		return err
	}
	for _, request := range open {
		if awaited[store.RequestKey{Account: request.Account, ID: request.ID}] {
			continue
		}
		isNeeded, err := e.isRaiseNeeded(ctx, e.store, request)
		if err == nil && !isNeeded {
			err = e.store.Write(ctx, func(tx *store.Tx) error { return e.expireRaise(ctx, tx, request) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (e *Enforcer) isRaiseNeeded(ctx context.Context, r store.Reader, request domain.Request) (bool, error) {
	isUnknown := func(account string) bool { return e.executor.Accounts.Named(account) == nil }
	if slices.ContainsFunc(request.Raise.Accounts, isUnknown) { // this process cannot tell what is spent
		return r.Now().Before(request.Raise.Until), nil
	}
	caller := e.RequestCaller(request)
	rule, err := e.RuleFor(ctx, r, caller)
	if err != nil {
		return false, err
	}
	caps, err := e.Caps(ctx, r, caller, rule)
	return slices.ContainsFunc(caps, func(use rules.CapUse) bool {
		return use.IsReached() && request.Raise.AppliesTo(use.Cap, use.Limit, request.Account, r.Now())
	}), err
}

func (e *Enforcer) expireRaise(ctx context.Context, tx *store.Tx, seen domain.Request) error {
	request, err := store.Requests.Get(ctx, tx, seen.Account, seen.ID)
	if err != nil || request.Status != domain.Pending {
		return err
	}
	if isNeeded, err := e.isRaiseNeeded(ctx, tx, request); err != nil || isNeeded {
		return err
	}
	request.Status = domain.Expired
	request.Reason = "The cap was changed, or its period ended"
	request.DecidedAt = tx.Now()
	request.Joinable = false
	if err := store.Requests.Save(ctx, tx, request); err != nil {
		return err
	}
	return actions.CloseSignatures(ctx, tx, request.Account, approvals.Subject(request))
}
