package faults

import (
	"io"
	"net/http"
	"testing"
	"time"

	"bursar/internal/domain"
)

// These are orders of events that only a long run comes across. In each, one payment could be taken for another.

func playCalmly(t *testing.T, w *world, moves func()) {
	t.Helper()
	w.calm = true
	if err := play(w, moves); err != nil {
		t.Fatal(err)
	}
}

// orderOf returns an order of planner's that does not ask for approval itself.
func (w *world) orderOf(kind domain.Kind, amount int64) *order {
	for {
		if o := w.newOrder(); o.kind == kind && o.amount == amount && o.buyer.name == planner && !o.asks {
			return o
		}
	}
}

func (w *world) sendWith(f fault, o *order) {
	t := w.planTry(o)
	t.fault = f
	w.sendTry(t)
}

// readWithout reads an account while the routes under one path fail.
func (w *world) readWithout(account, path string) {
	w.outage = outage{fault: fault{status: http.StatusServiceUnavailable}, under: path}
	check(w.idle().Poller.Refresh(w.ctx, account))
	w.outage = outage{}
}

func TestPurchasesDuringReadsAreBookedOnce(t *testing.T) {
	t.Parallel()
	w := newWorld(t, gateMix(), 1)
	buy := func() { w.send(w.orderOf(domain.KindPurchase, 2)) }
	playCalmly(t, w, func() {
		for range 2 {
			buy()
			w.advance(40 * time.Second)
		}
		for range 2 {
			w.readWith(tools, &interruption{path: "/credits/history", before: true, spend: buy})
			w.advance(4 * time.Minute)
		}
	})
}

func TestARunIsNotTakenForALostPurchase(t *testing.T) {
	t.Parallel()
	w := newWorld(t, gateMix(), 1)
	playCalmly(t, w, func() {
		w.sendWith(fault{name: "request lost", err: io.ErrUnexpectedEOF}, w.orderOf(domain.KindPurchase, 5))
		run := w.orderOf(domain.KindRun, 0)
		for run.item != "Workflow word-report" { // which costs 5 too
			run = w.orderOf(domain.KindRun, 0)
		}
		w.send(run)
		for request := run.requests[0]; request.status == domain.Pending; {
			w.approve(request)
		}
		w.send(run)
		w.advance(time.Minute)
		w.readWithout(tools, "/api/agent-webhooks/runs/")
	})
}

func TestAHireIsNotTakenForALostOne(t *testing.T) {
	t.Parallel()
	w := newWorld(t, gateMix(), 1)
	playCalmly(t, w, func() {
		w.sendWith(fault{name: "reply lost", delivered: true, err: io.ErrUnexpectedEOF}, w.orderOf(domain.KindHire, 20))
		hire := func() { w.send(w.orderOf(domain.KindHire, 20)) }
		w.readWith(market, &interruption{path: "/v1/operators/me", skips: 1, spend: hire})
		w.readWithout(market, "/v1/escrow")
	})
}
