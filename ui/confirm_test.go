package ui

import (
	"slices"
	"testing"
	"time"

	"bursar/internal/test/uitest"
)

// Each way of not meaning it is followed by a deliberate payment of another bill, which must be the
// only one: that also proves that the keys before it were handled.
func TestOnlyADeliberateKeyConfirms(t *testing.T) {
	for name, slip := range map[string]func(*uitest.Terminal){
		"enter": func(m *uitest.Terminal) {
			m.Press("a")
			m.See("Pay?")
			m.Press(uitest.Enter)
			m.See("Enter does not confirm")
		},
		"a pasted ay":     func(m *uitest.Terminal) { m.Paste("ay") },
		"ay in one read":  func(m *uitest.Terminal) { m.Press("ay") },
		"jay in one read": func(m *uitest.Terminal) { m.Press("jay") },
		"a pasted y":      func(m *uitest.Terminal) { m.Press("a"); m.See("Pay?"); m.Paste("y") },
		"yy in one read":  func(m *uitest.Terminal) { m.Press("a"); m.See("Pay?"); m.Press("yy") },
		"typed ahead":     func(m *uitest.Terminal) { m.PressEvery(time.Millisecond, "a", "y", "y", "y") },
		"y held from before": func(m *uitest.Terminal) {
			m.Press("a")
			m.PressEvery(30*time.Millisecond, slices.Repeat([]string{"y"}, 60)...)
		},
		"y in the reason": func(m *uitest.Terminal) {
			m.Press("a")
			m.See("Pay?")
			m.Press(uitest.Tab, "y", uitest.Enter)
		},
		"the wrong word": func(m *uitest.Terminal) {
			m.Press("R")
			m.See("Burn?")
			m.Press("y", uitest.Enter)
			m.See("does not match")
		},
		"a pasted word+enter": func(m *uitest.Terminal) { m.Press("R"); m.See("Burn?"); m.Paste("burn\r") },
		"the word typed ahead": func(m *uitest.Terminal) {
			m.Press("R")
			m.See("Burn?")
			m.PressEvery(time.Millisecond, "burn", uitest.Enter)
		},
		"y on a tiny screen": func(m *uitest.Terminal) {
			m.Press("a")
			m.See("Pay?")
			m.Resize(20, 5)
			m.Press("y")
			m.Resize(100, 30)
		},
	} {
		t.Run(name, func(t *testing.T) {
			bills := newBillStore(3)
			m := bills.open(t, 100, 30)
			slip(m)
			m.Press(uitest.Esc, "G")
			m.On("b0003")
			m.Press("a")
			m.See("Pay b0003")
			m.Press("y")
			m.See("Paid")
			if got := bills.payments(); got != "b0003" {
				t.Errorf("paid %q", got)
			}
		})
	}
}

func TestGuard(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct {
		at   []time.Duration
		want []verdict
	}{
		"read, then pressed":    {[]time.Duration{400 * ms}, []verdict{accept}},
		"too quick, then again": {[]time.Duration{50 * ms, 600 * ms}, []verdict{refuse, acceptIfLast}},
		"held through its repeats": {
			[]time.Duration{50 * ms, 550 * ms, 580 * ms, 610 * ms},
			[]verdict{refuse, acceptIfLast, refuse, refuse},
		},
	} {
		opened := time.Unix(1e9, 0)
		g := guard{opened: opened}
		for i, at := range c.at {
			if got := g.press(opened.Add(at)); got != c.want[i] {
				t.Errorf("%s: press %d gave %v, want %v", name, i, got, c.want[i])
			}
		}
	}
}

func TestASecondPressConfirmsOnlyIfNoRepeatFollows(t *testing.T) {
	d := startDriver(t, newBillStore(1).options(100, 30))
	d.press("a")
	d.see("Pay?")
	// press returns a function that delivers the key's timer, if it set one.
	press := func(after time.Duration) func() {
		d.now = d.now.Add(after)
		_, timer := d.app.Update(runeKey('y'))
		return func() { d.app.Update(timer()) }
	}
	press(time.Millisecond)
	endFirstRepeat := press(500 * time.Millisecond)
	press(30 * time.Millisecond)
	endFirstRepeat()
	if d.app.overlay() == nil {
		t.Fatal("a held key confirmed")
	}
	endSecondPress := press(time.Second)
	endSecondPress()
	if d.app.overlay() != nil {
		t.Fatal("a deliberate second press did not confirm")
	}
}

func TestADialogKeepsItsTarget(t *testing.T) {
	bills := newBillStore(3)
	m := bills.open(t, 100, 30)
	m.Press("j", "a")
	m.See("Pay b0002")
	bills.change(func() {
		bills.bills = []bill{{"new", "newcomer", "9"}, bills.bills[2], bills.bills[0], {"late", "latecomer", "1"}}
	})
	m.See("4 bills")
	m.Press(uitest.Tab, "!", uitest.Enter, "y")
	m.See("Paid")
	if got := bills.payments(); got != "b0002!" {
		t.Errorf("paid %q", got)
	}
}

func TestHiddenAndVanishedMarksAreLeftOut(t *testing.T) {
	bills := newBillStore(12)
	m := bills.open(t, 100, 30)
	m.Press(" ", " ", "G")
	m.On("b0012")
	m.Press(" ", "k", " ")
	m.See("4 marked")
	bills.change(func() { bills.bills = slices.Delete(bills.bills, 10, 11) })
	m.Press("/", "1", uitest.Enter, "a")
	m.See("2 of the 4 marked are left out", "Pay b0001", "Pay b0012")
	m.Press("y")
	m.See("Paid")
	m.Miss("marked")
	if got := bills.payments(); got != "b0001 b0012" {
		t.Errorf("paid %q", got)
	}

	m.Press(uitest.Esc, "g", " ", "/", "7", uitest.Enter, "a")
	m.See("None of the marked rows")
}

func TestAFormKeepsWhatWasTypedAfterAnError(t *testing.T) {
	m := newBillStore(0).open(t, 80, 24)
	m.See("No bills.")
	m.Press("n")
	m.See("New bill")
	m.Press(uitest.CtrlS)
	m.See("Text is needed")
	m.Press("end", uitest.Enter, uitest.Enter)
	m.See("That is too small")
	m.Press(uitest.Right, uitest.Enter)
	m.See("Issued end")
}
