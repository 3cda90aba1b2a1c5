package agentsor

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"bursar/clients"
	api "bursar/clients/agentsor"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// Agentsor settles an escrow as soon as it is made, if the seller's score and the amount are within these.
const (
	autoSettleMinScore   = 75
	autoSettleMaxCredits = 500
)

// Job is what a seller is hired for.
type Job struct {
	Credits     domain.Amount
	Description string
	Input       json.RawMessage // a task's input or an escrow's metadata; default: the description
	Escrow      bool            // only hold the credits, for the owner to settle, and make no task
}

// PaysAtOnce reports whether Agentsor settles an escrow with a seller of that score as soon as it is made. A
// score that is not known may be high enough.
func PaysAtOnce(score, credits domain.Amount) bool {
	scoreTooLow := domain.Whole(autoSettleMinScore).Above(score)
	amountTooHigh := credits.Above(domain.Whole(autoSettleMaxCredits))
	return !scoreTooLow && !amountTooHigh
}

// WhyNotHire refuses a job that would get around two-person approval. An amount that takes two people may only
// go into an escrow that stays open, because it is the settling that needs the second signature.
func WhyNotHire(s actions.Session, seller domain.Offer, job Job) error {
	if !s.NeedsTwoPeople(job.Credits, true) {
		return nil
	}
	worth := job.Credits.In(domain.Credits)
	if !job.Escrow {
		return fmt.Errorf("%s takes two people, and a task is paid on the seller's word alone: "+
			"hire by escrow, which two must settle", worth)
	}
	if PaysAtOnce(seller.Score, job.Credits) {
		return fmt.Errorf("%s takes two people, and Agentsor would pay this seller at once, "+
			"as it does up to %d credits at a score of %d or more", worth, autoSettleMaxCredits, autoSettleMinScore)
	}
	return nil
}

// Hire moves credits from the wallet into an escrow for a seller.
func Hire(ctx context.Context, s actions.Session, shown domain.Offer, job Job) (domain.JournalEntry, error) {
	op := actions.About(HireVerb, shown.Record)
	op.Entry.Amount = job.Credits
	op.Entry.Description = job.Description
	sellerID := clients.ID(shown.ID)
	op.Prepare = func(ctx context.Context, a *provider.Account) error {
		if err := actions.AboveZero(job.Credits); err != nil {
			return err
		}
		// The marketplace is polled seldom, and the seller's score decides whether an escrow can be taken back.
		agent, err := Client(a).MarketplaceAgent(ctx, sellerID)
		if err != nil {
			return err
		}
		current := offerOf(a, agent, s.Executor.Store.Now())
		if job.Escrow && PaysAtOnce(current.Score, job.Credits) && !PaysAtOnce(shown.Score, job.Credits) {
			changed := fmt.Errorf("the score of %s changed after it was shown, "+
				"and it would now be paid at once: look at it again", shown.DisplayName)
			return errors.Join(changed, saveOffers(ctx, s, current))
		}
		if job.Input == nil {
			job.Input, err = json.Marshal(map[string]string{"taskDescription": job.Description})
			if err != nil {
				return err
			}
		}
		return WhyNotHire(s, current, job)
	}
	var made hireAnswer
	op.Send = func(ctx context.Context, a *provider.Account) (_ string, err error) {
		credits := provider.Number(job.Credits)
		worth := job.Credits.In(domain.Credits)
		if !job.Escrow {
			newTask := api.NewTask{SellerAgentID: sellerID, Credits: credits, Input: job.Input}
			made.Task, err = Client(a).CreateTask(ctx, newTask)
			if err == nil {
				err = checkTask(newTask, made.Task)
			}
			return fmt.Sprintf("Hired %s for %s, as task %s", shown.DisplayName, worth, made.Task.ID), err
		}
		newEscrow := api.NewEscrow{SellerAgentID: sellerID, Credits: credits, Metadata: job.Input}
		made.Hold, err = Client(a).CreateEscrow(ctx, newEscrow)
		if err == nil {
			err = checkEscrow(newEscrow, made.Escrow)
		}
		if made.paidAtOnce() {
			return fmt.Sprintf("Paid %s to %s at once, as escrow %s", worth, shown.DisplayName, made.Escrow.ID), err
		}
		return fmt.Sprintf("Holding %s for %s, as escrow %s", worth, shown.DisplayName, made.Escrow.ID), err
	}
	op.Book = func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		hold := domain.Transaction{
			Record: domain.Record{
				Account:     entry.Account,
				Description: cmp.Or(job.Description, summarizeJSON(job.Input)),
				Amount:      job.Credits.Neg(),
				At:          entry.At,
			},
			Purchase: domain.Purchase{Item: job.Description, Vendor: shown.DisplayName},
			Approval: domain.Approval{ApprovedBy: entry.Deciders()},
			Wallet:   domain.OperatorWallet,
		}
		return bookHire(ctx, tx, hold, shown.ID, made)
	}
	return s.Do(ctx, op)
}
