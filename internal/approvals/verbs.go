package approvals

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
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
		Apply: applyStop(domain.Rejected),
	}
	WithdrawVerb = &provider.Verb{
		Name:  "withdraw-request",
		Role:  domain.Approver,
		Needs: provider.TakesRequests,
		Noun:  domain.NounRequest,
		Gives: domain.Withdrawn,
		Apply: applyStop(domain.Withdrawn),
	}
	AddVerb = &provider.Verb{
		Name:    "add",
		Role:    domain.Approver,
		Needs:   provider.KeepsRequests,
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
				request.DecidedBy = entry.Deciders()
				request.Joinable = request.Joinable && (status == domain.Approved || status == domain.Rejected)
			case entry.Status == domain.Unknown && request.Open():
				request.Status = domain.Unknown
			case entry.Status == domain.Failed && request.Status == domain.Unknown:
				request.Status = domain.Pending
			}
		})
	}
}

// applyApproval also gives an allowance its credits back, if the approval was the allowance's and failed, and raises
// the cap that a request was about.
func applyApproval(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
	if entry.Status == domain.Failed {
		if err := refundCover(ctx, tx, entry, entry.Actor); err != nil {
			return err
		}
	}
	if entry.Status == domain.Done && !entry.Inferred {
		if err := reserveLatePayment(ctx, tx, entry); err != nil {
			return err
		}
	}
	if err := applyDecision(domain.Approved)(ctx, tx, entry); err != nil || entry.Status != domain.Done {
		return err
	}
	return grantRaise(ctx, tx, entry)
}

// applyStop does the same for a held request that an allowance approved, and whose call will now never go.
func applyStop(status domain.Status) func(context.Context, *store.Tx, domain.JournalEntry) error {
	return func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		request, err := store.Requests.Find(ctx, tx, entry.Account, entry.Target)
		if err != nil {
			return err
		}
		if entry.Status == domain.Done && request.AwaitsCall(tx.Now()) {
			if err := refundCover(ctx, tx, entry, request.DecidedBy); err != nil {
				return err
			}
		}
		return applyDecision(status)(ctx, tx, entry)
	}
}

// refundCover gives back what was drawn for an entry's request, if the approver is the allowance that it came from.
func refundCover(ctx context.Context, tx *store.Tx, entry domain.JournalEntry, approver string) error {
	ruling, err := store.Rulings.Find(ctx, tx, entry.Account, entry.Subject)
	if err != nil || ruling.ID == "" || ruling.Actor != approver {
		return err
	}
	if err := RefundAllowance(ctx, tx, &ruling); err != nil {
		return err
	}
	return store.Rulings.Save(ctx, tx, ruling)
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
