package faults

// The places where an instance can die. None needs a hook in Bursar: it calls the simulation's clock
// inside its transactions, and the simulation's network between them.
const (
	beforeClaim = "before the claim" // or inside its transaction
	afterClaim  = "after the claim"
	afterSend   = "after the send"
	inRecord    = "inside the record" // the desk's: the relay's is one transaction that needs no clock
	afterRecord = "after the record"
)

var places = []string{beforeClaim, afterClaim, afterSend, inRecord, afterRecord}

// turn is one call into an instance, and what became of it.
type turn struct {
	verb, target, agent string // no verb for reconciling
	amount              int64
	key                 string // what a repeat has in common with it, such as an Idempotency-Key
	again               func() // the same by someone else, to race it
	nested              bool
	fault               fault
	dieAt               string
	spared              int // how often it passes that place first

	left     bool   // it has reached the wire
	entry    string // its line in the journal
	onItsWay bool
	applied  bool
}

type crash struct{}

// step dies if its time has come. Unwinding runs Bursar's deferred calls, which roll back and write nothing.
func (t *turn) step(place string) {
	if t.left = t.left || place == afterClaim; place != t.dieAt {
		return
	}
	if t.spared--; t.spared < 0 {
		panic(crash{})
	}
}

// look is the step for reading the clock or a service.
func (t *turn) look() {
	switch {
	case t == nil:
	case t.left:
		t.step(inRecord)
	default:
		t.step(beforeClaim)
	}
}

// take runs a turn on an instance, which is restarted if it crashes. It reports whether it survived.
func (w *world) take(in *instance, t *turn, call func()) (survived bool) {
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
	t.step(afterRecord)
	return true
}

func (w *world) restart(in *instance, t *turn) {
	where := "desk " + t.dieAt
	switch t.verb {
	case spend, ask:
		where = "relay " + t.dieAt
	case "":
		where = "while reconciling"
	}
	w.counts["crash: "+where]++
	w.log("%s crashes: %s", in.name, where)
	t.dieAt = ""
	check(in.Close())
	if !t.nested && w.chance(50) { // another may be the first to find what it left
		w.nest(t.again)
	}
	in.turn = nil
	w.open(in)
}
