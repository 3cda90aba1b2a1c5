package ui

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/charmbracelet/bubbles/spinner"
	tea "github.com/charmbracelet/bubbletea"
)

func TestKeysTypedDuringASlowLoadActOnItsRows(t *testing.T) {
	bills := newSlowBills(t, 5)
	d := startDriver(t, bills.options())
	bills.rows.shut()
	d.press("2", "j", "jj", "a")
	d.see("╭─ Others", "Reading…")
	d.showsNow("There is no row", false)

	bills.rows.open()
	d.see("Pay b0004")
}

func TestKeysTypedDuringASlowSortActOnTheNewOrder(t *testing.T) {
	bills := newSlowBills(t, 5)
	d := startDriver(t, bills.options())
	bills.rows.shut()
	d.press("O", "a")
	bills.rows.open()
	d.see("Pay b0005")
}

func TestHeldKeysGoOnWhenPatienceEnds(t *testing.T) {
	bills := newSlowBills(t, 5)
	o := bills.options()
	o.Patience = 50 * time.Millisecond
	d := startDriver(t, o)
	bills.rows.shut()
	d.press("2", "a")
	d.see("There is no row to pay.")
}

func TestNoKeyIsHeldForLongerThanPatience(t *testing.T) {
	bills := newSlowBills(t, 5)
	o := bills.options()
	o.Patience = time.Minute
	d := startDriver(t, o)
	bills.rows.shut()
	d.press("O", "O", "O", "O", "q") // each O starts a load, and with it a new wait
	if len(d.app.queue) != 4 {
		t.Fatalf("%d keys are held, want 4", len(d.app.queue))
	}
	for i := range d.app.queue {
		d.app.queue[i].arrivedAt = time.Now().Add(-o.Patience)
	}
	d.send(timeoutMsg{})
	if len(d.app.queue) > 0 {
		t.Fatalf("%d keys are still held", len(d.app.queue))
	}
	d.until("the program to quit", func() bool { return d.quit })
}

// confirmSignal is a step that says when it has been started.
type confirmSignal chan struct{}

func (c confirmSignal) perform(context.Context) (Step, error) {
	close(c)
	return Toast("Sent"), nil
}

func TestAConfirmedStepRunsEvenIfItsCommandIsDropped(t *testing.T) {
	d := startDriver(t, newBillStore(1).options(130, 30))
	started := make(confirmSignal)
	d.app.startStep(started, stepSource{confirmed: true})
	select {
	case <-started:
	case <-time.After(hangTimeout):
		t.Fatal("the step never ran")
	}
}

func TestAFloodOfKeysIsNotHeldWithoutBound(t *testing.T) {
	bills := newSlowBills(t, 5)
	d := startDriver(t, bills.options())
	bills.rows.shut()
	d.press("2")
	d.press(slices.Repeat([]string{"j"}, 2*maxQueued)...)
	if len(d.app.queue) != maxQueued {
		t.Errorf("%d keys are held, want %d", len(d.app.queue), maxQueued)
	}
}

func TestASlowLoadDoesNotKeepAnyoneOnItsScreen(t *testing.T) {
	for name, keys := range map[string][]string{
		"q":                      {"q"},
		"ctrl+c after held keys": {"j", "a", "ctrl+c"},
		"from another tab":       {"1", "?", "esc", "q"},
	} {
		t.Run(name, func(t *testing.T) {
			bills := newSlowBills(t, 5)
			d := startDriver(t, bills.options())
			bills.rows.shut()
			d.press("2")
			d.press(keys...)
			d.until("the program to quit", func() bool { return d.quit })
		})
	}
}

func TestTypingAFilterNeverWaits(t *testing.T) {
	bills := newSlowBills(t, 12)
	d := startDriver(t, bills.options())
	bills.rows.shut()
	bills.detail.shut()
	d.press("j", "O", "/", "m")
	d.press(" 7")
	d.see("/ m 7")
	d.press("x")
	d.showsNow("/ m 7x", true)
	d.send(tea.KeyMsg{Type: tea.KeyBackspace})
	d.showsNow("/ m 7x", false)

	d.press("enter", "a")
	bills.rows.open()
	d.see("Pay b0007")
}

func TestAnOutdatedReplyIsDropped(t *testing.T) {
	d := startDriver(t, newBillStore(12).options(130, 30))
	d.press("/")
	_, searchFor1 := d.app.Update(runeKey('1'))
	d.press("2")
	d.see("1 of 1 ", "Bill b0012")
	d.send(searchFor1())
	d.showsNow("1 of 1 ", true)

	bills := d.app.screen().(*list[bill])
	d.send(bills.addressed(detailMsg{id: bills.detail.loader.latest - 1, detail: Detail{Title: "Bill b0001"}}))
	d.showsNow("Bill b0012", true)
}

func TestASlowDetailDoesNotHoldUpTheCursor(t *testing.T) {
	bills := newSlowBills(t, 5)
	d := startDriver(t, bills.options())
	bills.detail.shut()
	d.press("j", "j", "j")
	d.see("4 of 5")
	d.showsNow("Bill b", false)

	bills.detail.open()
	d.see("Bill b0004")
}

func TestScrollingWaitsOnlyAtTheEdgeOfItsRows(t *testing.T) {
	bills := newSlowBills(t, 500)
	d := startDriver(t, bills.options())
	bills.rows.shut()
	d.press(strings.Repeat("j", 70))
	d.see("60 of 500") // the last of the first window

	bills.rows.open()
	d.see("Bill b0071")
}

func TestAQuickAnswerIsInTheKeysOwnFrame(t *testing.T) {
	d := startDriver(t, newBillStore(5).options(130, 30))
	before := d.screen()
	pressed := time.Now()
	d.press("j")
	if after := d.screen(); after != before && time.Since(pressed) < frameDelay {
		t.Errorf("a frame was drawn without its detail:\n%s", after)
	}
	d.waitForIdle()
	d.showsNow("Bill b0002", true)
}

func TestTextTypedDuringASlowStepReachesItsForm(t *testing.T) {
	bills := newSlowBills(t, 1)
	d := startDriver(t, bills.options())
	bills.start.shut()
	d.press("n", "q", "2", "?")
	d.see("Working…")

	bills.start.open()
	d.see("New bill", "q2?")
}

func TestAHeldYDoesNotConfirm(t *testing.T) {
	bills := newSlowBills(t, 1)
	d := startDriver(t, bills.options())
	bills.start.shut()
	d.press("a", "y", "y")
	d.now = d.now.Add(time.Minute)
	bills.start.open()
	d.see("Pay?", "Too quick to have been read")
	if paid := bills.payments(); paid != "" || d.app.steps.running > 0 {
		t.Errorf("paid %q, with %d steps in flight", paid, d.app.steps.running)
	}
}

// startPaying confirms a payment whose answer does not come until the gate is opened.
func startPaying(t *testing.T, bills *slowBills) *driver {
	d := startDriver(t, bills.options())
	bills.confirm.shut()
	d.press("a")
	d.see("Pay?")
	d.press("y")
	return d
}

func TestQuittingWaitsForADecisionInFlight(t *testing.T) {
	for _, quitKey := range []string{"q", "ctrl+c"} {
		t.Run(quitKey, func(t *testing.T) {
			bills := newSlowBills(t, 1)
			d := startPaying(t, bills)
			d.press(quitKey)
			d.see("Waiting for the service's answer")
			if d.quit {
				t.Fatal("it quit before the answer")
			}
			bills.confirm.open()
			d.until("the program to quit", func() bool { return d.quit })
			if paid := bills.payments(); paid != "b0001" {
				t.Errorf("paid %q", paid)
			}
		})
	}
}

func TestASecondInterruptQuitsAtOnce(t *testing.T) {
	d := startPaying(t, newSlowBills(t, 1))
	d.press("ctrl+c", "ctrl+c")
	d.until("the program to quit", func() bool { return d.quit })
}

func TestKeysTypedAheadDoNotCloseAFailure(t *testing.T) {
	for _, keys := range [][]string{{"q"}, {"ctrl+c"}, {"esc", "enter"}} {
		bills := newSlowBills(t, 1)
		bills.failure = errors.New("the bank is shut")
		d := startPaying(t, bills)
		d.press(keys...)
		bills.confirm.open()
		d.see("The bank is shut")
		d.waitForIdle()
		d.showsNow("The bank is shut", true)
		if d.quit {
			t.Errorf("after %q it quit", keys)
		}
	}
}

func TestTheKeyAfterADecisionMeetsTheRowsThatItLeft(t *testing.T) {
	bills := newSlowBills(t, 2)
	d := startPaying(t, bills)
	d.press("a")
	bills.rows.shut()
	bills.change(func() { bills.bills = bills.bills[1:] })
	bills.confirm.open()
	d.see("Paid")

	bills.rows.open()
	d.see("Pay b0002")
}

func TestTheSpinnerTurnsOnlyWhileAStepIsInFlight(t *testing.T) {
	bills := newSlowBills(t, 1)
	d := startPaying(t, bills)
	d.until("the spinner to turn", func() bool {
		return strings.Contains(d.screen(), spinner.MiniDot.Frames[2]+" Sending…")
	})
	bills.confirm.open()
	d.see("Paid")
	if _, cmd := d.app.Update(d.app.steps.spinner.Tick()); cmd != nil {
		t.Error("the spinner asked for another tick")
	}
}

func TestAStepsProgressIsShown(t *testing.T) {
	bills := newSlowBills(t, 1)
	o := bills.options()
	o.Refresh = func(ctx context.Context) (Step, error) {
		Progress(ctx, "Read 3 of 5")
		bills.start.pass()
		return Toast("Read"), nil
	}
	d := startDriver(t, o)
	bills.start.shut()
	d.press("r")
	d.see("Read 3 of 5")
}

func TestTheFirstFrameHasQuickRowsAndDoesNotWaitForSlowOnes(t *testing.T) {
	bills := newSlowBills(t, 3)
	quick := startDriver(t, bills.options())
	quick.showsNow("item 3", true)
	quick.showsNow("Bill b0001", true)

	bills.rows.shut()
	o := bills.options()
	o.FirstPatience = time.Millisecond
	slow := startDriver(t, o)
	slow.showsNow("Reading…", true)
	slow.press("j", "a")
	bills.rows.open()
	slow.see("Pay b0002")
}

func TestAPanicInTheFirstLoadReachesTheCaller(t *testing.T) {
	bills := newBillStore(1)
	broken := bills.screen("bills")
	broken.Load = func(context.Context, Query) (Page[bill], error) { panic("broken") }
	o := bills.options(80, 24)
	o.Screens = []Screen{broken}
	defer func() {
		if cause := recover(); cause != "broken" {
			t.Errorf("recovered %v", cause)
		}
	}()
	New(t.Context(), o)
}
