package store

import (
	"testing"
	"time"

	"bursar/internal/domain"
)

func TestPrioritizeBringsAQuietSourceForwardButNoFurtherThanTheRefresh(t *testing.T) {
	o := newDatabase(t)
	now := noon
	o.Now = func() time.Time { return now }
	s := open(t, o)
	source := func(subject string) domain.Source {
		return domain.Source{Account: alpha.Name, Topic: "user", Subject: subject}
	}
	for _, subject := range []string{"shown", "unseen", "failing"} {
		write(s, func(tx *Tx) error { return tx.Follow(ctx, source(subject)) })
	}
	for _, state := range must(s.Sources(ctx, alpha.Name)) {
		outcome := PollOutcome{Again: 2 * time.Minute}
		if state.Subject == "failing" {
			outcome.Problem = "down"
		}
		write(s, func(tx *Tx) error { return tx.FinishPoll(ctx, state, outcome) })
	}
	for _, subject := range []string{"shown", "shown", "failing"} {
		write(s, func(tx *Tx) error { return tx.Prioritize(ctx, source(subject), 5*time.Second) })
	}
	for after, want := range map[time.Duration]int{4 * time.Second: 0, 5 * time.Second: 1} {
		now = noon.Add(after)
		if due := must(s.Due(ctx, alpha.Name, 10)); len(due) != want || want == 1 && due[0].Subject != "shown" {
			t.Errorf("after %s, %+v are due", after, due)
		}
	}
}
