package enforce

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// finishRuling journals what a rule or an allowance decided about an attempt, now that its outcome is in.
// requestID is the request that the attempt became, if it did.
func finishRuling(ctx context.Context, tx *store.Tx, attempt domain.Attempt, requestID string) error {
	ruling, err := store.Rulings.Find(ctx, tx, attempt.Account, attempt.ID)
	if err != nil || ruling.ID == "" {
		return err
	}
	if ruling.Status == domain.Failed { // it was about an earlier try under the same Idempotency-Key
		return nil
	}
	ruling.Status = attempt.Status

	account, _ := tx.Account(attempt.Account)
	entry := entryFor(attempt, ruling.Verb(), ruling.Actor, ruling.Description)
	entry.ID = ruling.JournalID
	switch attempt.Status {
	case domain.Failed:
		entry.Status = domain.Failed
		entry.Detail = account.Traits.Title + " refused the spend or was not reached."
	case domain.Unknown:
		entry.Detail = account.Traits.Title + "'s answer was lost."
	}
	if requestID != "" {
		request, err := store.Requests.Get(ctx, tx, attempt.Account, requestID)
		if err != nil {
			return err
		}
		entry.Target = request.ID
		ruling.Request = request.Seq
	}

	if attempt.Status == domain.Failed || attempt.Status == domain.Asked {
		if err := approvals.RefundAllowance(ctx, tx, &ruling); err != nil {
			return err
		}
	}
	if attempt.Status == domain.Failed && entry.ID == "" {
		err = journalRefusal(ctx, tx, entry)
	} else {
		ruling.JournalID, err = saveEntry(ctx, tx, entry)
	}
	if err != nil {
		return err
	}
	return store.Rulings.Save(ctx, tx, ruling)
}

// entryFor returns the journal entry for what a rule or an allowance, the actor, did with an attempt.
func entryFor(attempt domain.Attempt, verb domain.Verb, actor, why string) domain.JournalEntry {
	entry := domain.JournalEntry{
		Record:  attempt.Record,
		Actor:   actor,
		Target:  attempt.Agent,
		Note:    why,
		Subject: domain.Noun(verb).Subject(attempt.Agent),
	}
	entry.ID = ""
	entry.Kind = domain.Kind(verb)
	entry.Status = domain.Done
	entry.Description = cmp.Or(attempt.Item, attempt.Description)
	return entry
}

// saveEntry writes an entry that has ended already, and returns its id. One without an id is new.
func saveEntry(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) (id string, err error) {
	entry.EndedAt = tx.Now()
	if entry.ID == "" {
		entry.ID, err = actions.NextID(ctx, tx, store.Journal)
		if err != nil {
			return "", err
		}
	}
	return entry.ID, store.Journal.Save(ctx, tx, entry)
}

// refusalsPerHour is how many of an agent's refused spends get an entry of their own in an hour. A refusal
// costs the agent nothing, so one in a loop would otherwise fill the disk.
const refusalsPerHour = 10

// countRefusal writes a refusal's entry or, past the hour's limit, counts it in the last one. The caller
// saves the state.
func countRefusal(ctx context.Context, tx *store.Tx, state *domain.RuleState, entry domain.JournalEntry) (err error) {
	hour := &state.Refusals
	if tx.Now().Sub(hour.Since) >= time.Hour {
		*hour = domain.Refusals{Since: tx.Now()}
	}
	hour.Count++
	if hour.Count <= refusalsPerHour {
		hour.JournalID, err = saveEntry(ctx, tx, entry)
		return err
	}
	return store.Journal.Update(ctx, tx, state.Account, hour.JournalID, func(last *domain.JournalEntry) {
		last.EndedAt = tx.Now()
		last.Detail = fmt.Sprintf("%d more of this agent's spends were refused within the hour. The last, by %s: %s.",
			hour.Count-refusalsPerHour, entry.Actor, entry.Note)
	})
}

// journalRefusal journals a spend that a rule or the service refused.
func journalRefusal(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
	state, err := ruleStateOf(ctx, tx, entry.Account, entry.Agent)
	if err != nil {
		return err
	}
	if err := countRefusal(ctx, tx, &state, entry); err != nil {
		return err
	}
	return store.RuleStates.Save(ctx, tx, state)
}
