package approvals

import (
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
	"context"
)

// The verbs on a request, of whichever kind.
var (
	ApproveVerb = &provider.Verb{
		Name:           domain.VerbApprove,
		Role:           domain.Approver,
		NeedsTwoPeople: true,
		Needs:          provider.TakesRequests,
		Noun:           domain.NounRequest,
		Gives:          domain.Approved,
		Changes:        []domain.Feed{domain.FeedBalances},
		Apply:          applyApproval,
		StillOpen:      isStillOpen,
	}
	RejectVerb = &provider.Verb{
		Name:  "reject",
		Role:  domain.Approver,
		Needs: provider.TakesRequests,
		Noun:  domain.NounRequest,
		Gives: domain.Rejected,
		Apply: applyDecision(domain.Rejected),
	}
	AddVerb = &provider.Verb{
		Name:    "add",
		Role:    domain.Approver,
		Needs:   provider.TakesRequests,
		Noun:    domain.NounRequest,
		Changes: []domain.Feed{domain.FeedBalances},
	}
	DismissVerb = &provider.Verb{
		Name:  "dismiss",
		Role:  domain.Owner,
		Needs: provider.TakesRequests,
		Noun:  domain.NounRequest,
		Gives: domain.Closed,
		Apply: applyDecision(domain.Closed),
	}
)

func isStillOpen(ctx context.Context, r store.Reader, entry domain.JournalEntry) (bool, error) {
	request, err := store.Requests.Find(ctx, r, entry.Account, entry.Target)
	return request.Open(), err
}

// applyDecision returns an Apply that makes a request follow its entry: it has the status once that is done,
// is in doubt while that is, and is pending again if that turns out not to have happened.
func applyDecision(status domain.Status) func(context.Context, *store.Tx, domain.JournalEntry) error {
	return func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		return store.Requests.Update(ctx, tx, entry.Account, entry.Target, func(request *domain.Request) {
			switch {
			case entry.Status == domain.Done:
				request.Status = status
				request.Reason = entry.Note
				request.Inferred = entry.Inferred
				request.DecidedAt = entry.EndedAt
				request.DecidedBy = entry.Actor
				if entry.Cosigner != "" {
					request.DecidedBy = entry.Cosigner + " and " + entry.Actor
				}
			case entry.Status == domain.Unknown && request.Open():
				request.Status = domain.Unknown
			case entry.Status == domain.Failed && request.Status == domain.Unknown:
				request.Status = domain.Pending
			}
		})
	}
}

// applyApproval also gives an allowance its credits back, if the approval was the allowance's and failed.
func applyApproval(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
	if entry.Status == domain.Failed {
		ruling, err := store.Rulings.Find(ctx, tx, entry.Account, entry.Subject)
		if err != nil {
			return err
		}
		if ruling.Actor == entry.Actor {
			if err := RefundAllowance(ctx, tx, &ruling); err != nil {
				return err
			}
			if err := store.Rulings.Save(ctx, tx, ruling); err != nil {
				return err
			}
		}
	}
	return applyDecision(domain.Approved)(ctx, tx, entry)
}

// RefundAllowance gives back what a ruling drew from its allowance, for a spend that surely took nothing. It
// clears the ruling's allowance, so that nothing is given back twice. The caller saves the ruling.
func RefundAllowance(ctx context.Context, tx *store.Tx, ruling *domain.Ruling) error {
	id := ruling.Allowance
	if id == "" {
		return nil
	}
	ruling.Allowance = ""
	return store.Allowances.Update(ctx, tx, ruling.Account, id, func(a *domain.Allowance) {
		a.Used = a.Used.Sub(ruling.Amount)
	})
}
