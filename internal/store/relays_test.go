package store

import (
	"slices"
	"testing"

	"bursar/internal/domain"
	"bursar/internal/rules"
)

func TestARelayCountsOnlyWhileItsProcessLives(t *testing.T) {
	database := newDatabase(t)
	serving, onlooker := open(t, database), open(t, database)
	const exact = "0.100000000000000000001"
	relay := Relay{
		Holder: must(serving.Holder(ctx)),
		Rules:  []rules.Rule{{Name: "scouts", AskAbove: must(domain.ParseAmount(exact))}},
	}
	write(serving, func(tx *Tx) error { return tx.SaveRelay(ctx, Relay{Holder: relay.Holder}) })
	write(serving, func(tx *Tx) error { return tx.SaveRelay(ctx, relay) })
	running, ended, err := onlooker.Relays(ctx)
	if err != nil || len(running) != 1 || len(running[0].Rules) != 1 || ended != nil {
		t.Fatalf("while it runs: %+v, %v, %v", running, ended, err)
	}
	if rule := running[0].Rules[0]; rule.AskAbove.String() != exact || rule.DenyAbove.Known() {
		t.Errorf("the rule came back as %+v", rule)
	}

	must(0, serving.Close())
	running, ended, err = onlooker.Relays(ctx)
	if err != nil || running != nil || !slices.Equal(ended, []string{relay.Holder}) {
		t.Errorf("once it has ended: %+v, %v, %v", running, ended, err)
	}
	write(onlooker, func(tx *Tx) error { return tx.DeleteRelays(ctx, ended...) })
	if _, ended, err := onlooker.Relays(ctx); err != nil || ended != nil {
		t.Errorf("once it is deleted: %v, %v", ended, err)
	}
}
