package desk

import (
	"context"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// Sweep marks as unknown what a process was sending when it died or hung.
func (d *Desk) Sweep(ctx context.Context) error {
	sending, err := store.Journal.List(ctx, d.Store, store.Query{Open: true, Statuses: []domain.Status{domain.Sending}})
	for i := 0; i < len(sending) && err == nil; i++ {
		var gone bool
		if gone, err = d.abandoned(ctx, sending[i].Holder, sending[i].At); gone && err == nil {
			err = d.revise(ctx, sending[i], func(_ context.Context, _ store.Reader, a domain.JournalEntry) (verdict, error) {
				if a.Status != domain.Sending {
					return verdict{}, nil
				}
				return verdict{outcome: string(domain.Unknown), detail: "Bursar stopped before it had recorded the service's answer."}, nil
			})
		}
	}
	if err != nil {
		return err
	}
	return d.sweepAttempts(ctx)
}

func (d *Desk) abandoned(ctx context.Context, holder string, since time.Time) (bool, error) {
	alive, err := d.Store.Alive(ctx, holder)
	return !alive || d.Store.Now().Sub(since) > abandonedAfter, err
}

// sweepAttempts ends the spends that a relay was forwarding when it died.
func (d *Desk) sweepAttempts(ctx context.Context) error {
	sending, err := store.Attempts.List(ctx, d.Store, store.Query{Open: true})
	for i := 0; i < len(sending) && err == nil; i++ {
		var gone bool
		if gone, err = d.abandoned(ctx, sending[i].Holder, sending[i].At); !gone || err != nil {
			continue
		}
		err = d.Store.Write(ctx, func(tx *store.Tx) error {
			attempt, err := store.Attempts.Get(ctx, tx, sending[i].Account, sending[i].ID)
			if err != nil || attempt.Status != domain.Sending || attempt.Holder != sending[i].Holder {
				return err
			}
			attempt.Status = domain.Unknown
			return EndAttempt(ctx, tx, attempt, "")
		})
	}
	return err
}
