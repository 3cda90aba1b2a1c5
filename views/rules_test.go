package views_test

import (
	"net/http"
	"testing"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/test/apptest"
	"bursar/internal/test/uitest"
)

func TestRulesAllowancesAndTheBrakeOnScreen(t *testing.T) {
	w := apptest.New(t, "[[rule]]\nname = 'scouts'\nask_above = 50\ndaily_cap = 500")
	a := w.Start()
	w.Agent(a, "scout", 1000).Call(http.MethodPost, "/api/spend", `{"amount":60,"item_name":"GPU hour"}`)
	m := dashboard(t, a, actions.Local("me", domain.Owner), 160, 40)
	m.See("rule scouts · 60 credits")
	m.Press("A")
	m.See("› Credits in all")
	m.Press("200", uitest.Enter, uitest.Enter, uitest.Enter)
	m.See("Allow spends like request 1?", "which leaves 140")
	m.Press("y")
	m.See("Granted allowance 1")

	m.Press(":", "rules", uitest.Enter)
	m.On("ask above 50, 500 a day 440 500")
	m.Press("j")
	m.On("item GPU hour 140 200")
	m.Press("x")
	m.See("Withdraw allowance 1?")
	m.Press("y")
	m.On("withdrawn")

	m.Press("9", "B")
	m.See("Pull the brake?", "Paygent has no pause")
	m.Press("y")
	m.See("Paused 1 of 1 agent")
	m.Press(uitest.Esc, "U")
	m.See("Release the brake?")
	m.Press("y")
	m.See("Resumed 1 of 1 agent")
	equal(t, "the balance", w.Balance("scout"), "940")
}
