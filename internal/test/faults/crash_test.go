package faults

import "bursar/internal/domain"

// The places where an instance can die. None needs a hook in Bursar: it calls the simulation's clock
// inside its transactions, and the simulation's network between them.
const (
	beforeClaim = "before the claim" // or inside its transaction
	afterClaim  = "after the claim"
	afterSend   = "after the send"
	inRecord    = "inside the record"
	afterRecord = "after the record"
	whileHeld   = "while it holds the call" // only the relay
)

var crashPlaces = []string{beforeClaim, afterClaim, afterSend, inRecord, afterRecord}

// turn is one call into an instance, and what became of it.
type turn struct {
	verb   domain.Verb // "" for reconciling
	target string      // the row's id or, for a spend, its item
	agent  string
	amount int64
	key    string // what a repeat has in common with it, such as an Idempotency-Key
	repeat func() // has someone else do the same, to race it
	nested bool   // it runs in the middle of another turn
	try    *try   // set if it is a call that limits apply to

	// What is to go wrong:
	fault   fault
	crashAt string
	passes  int // how often it gets past crashAt unharmed

	// What has happened:
	sent     bool   // its write has reached the network
	entry    string // its id in the journal
	onItsWay bool   // its write is delayed, and has yet to arrive
	applied  bool   // the service has carried it out
}

// isSpend reports whether the turn is an agent's call to the relay, as against an owner's action.
func (t *turn) isSpend() bool { return t.verb == spend || t.verb == ask }

type crash struct{}

// reach crashes the instance if this is the turn's place for that. The panic runs Bursar's deferred calls, which
// roll back and write nothing.
func (t *turn) reach(place string) {
	if place == afterClaim {
		t.sent = true
	}
	if place != t.crashAt {
		return
	}
	t.passes--
	if t.passes < 0 {
		panic(crash{})
	}
}

// onRead is called when the instance reads the clock or a service. Before its write that is on the way to the
// claim, and afterwards on the way to the record.
func (t *turn) onRead() {
	switch {
	case t == nil:
	case t.sent:
		t.reach(inRecord)
	default:
		t.reach(beforeClaim)
	}
}

// runTurn runs a turn on an instance, which is restarted if it crashes. It reports whether it survived.
func (w *world) runTurn(in *instance, t *turn, call func()) (survived bool) {
	in.turn = t
	defer func() {
		switch ended := recover().(type) {
		case nil:
			in.turn = nil
		case crash:
			w.restart(in, t)
		default:
			panic(ended)
		}
	}()
	call()
	t.reach(afterRecord)
	return true
}

func (w *world) restart(in *instance, t *turn) {
	where := "action " + t.crashAt
	switch t.verb {
	case spend, ask:
		where = "relay " + t.crashAt
	case "":
		where = "while reconciling"
	}
	w.counts["crash: "+where]++
	w.log("%s crashes: %s", in.name, where)
	t.crashAt = ""
	check(in.Close())
	if !t.nested && w.chance(50) { // another instance may be the first to find its open claim
		w.nest(t.repeat)
	}
	in.turn = nil
	w.open(in)
}
