package views_test

import (
	"fmt"
	"testing"
	"time"

	"bursar/clients"
	paygentapi "bursar/clients/paygent"
	"bursar/internal/provider/paygent"
	"bursar/internal/test/apptest"
	"bursar/internal/test/uitest"
)

func TestFromAHardGate(t *testing.T) {
	w, ctx := apptest.New(t, ""), t.Context()
	client := w.Services[apptest.Budgets].Paygent
	limits := func(a, b string) map[string]paygentapi.ModelLimit {
		return map[string]paygentapi.ModelLimit{"a": {MaxTokensPerPeriod: num(a)}, "b": {MaxTokensPerPeriod: num(b)}}
	}
	plan := must(client.CreatePlans(ctx, paygentapi.NewPlans{Plans: []paygentapi.PlanConfig{{Name: "free", ModelLimits: limits("100", "200")}, {Name: "pro"}}}))(t).Plans[0].ID
	must(client.CreateUser(ctx, "u1", ""))(t)
	must(client.Subscribe(ctx, "u1", paygentapi.Subscription{PlanID: plan}))(t)
	a := w.Start()
	must(paygent.SendGateEvents(ctx, a.Executor.For(apptest.Owner), apptest.Budgets, "test", []paygentapi.GateEvent{{
		ID: "g", UserID: "u1", Timestamp: clients.Time{Time: time.Now()}, Status: "hard_gate", Reason: "model_limit:a",
		UsageFraction: num("1"), CurrentValue: num("100"), LimitValue: num("100"),
	}}))(t)
	apptest.Check(t, a.Refresh(ctx))
	m := dashboard(t, a, apptest.Owner, 80, 24)
	m.Press("7")
	m.On("hard")
	raise := func(to string, meanwhile map[string]paygentapi.ModelLimit, outcome string) string {
		m.Press("L")
		m.See("New limit")
		m.Press(uitest.CtrlU, to, uitest.Enter)
		m.See("everyone on the free plan", "60 s")
		t.Log("\n" + m.Screen())
		must(client.UpdatePlan(ctx, plan, paygentapi.PlanPatch{ModelLimits: meanwhile}))(t)
		m.Press("y")
		m.See(outcome)
		return fmt.Sprint(must(client.Session(ctx, "u1"))(t).Config.ModelLimits)
	}
	equal(t, "the limits after a change to another model", raise("500", limits("100", "300"), "Changed the plan"), "map[a:{500} b:{300}]")
	equal(t, "the limits after a change to the same model", raise("600", limits("900", "300"), "changed after"), "map[a:{900} b:{300}]")
	m.Press(uitest.Esc, "P")
	m.See("Change the plan of u1")
	m.Press(uitest.Right, uitest.CtrlS)
	m.See("Put u1 on pro?")
	m.Press("y")
	m.See("is on the pro plan")
	equal(t, "the plan", must(client.Session(ctx, "u1"))(t).Plan, "pro")

	for _, screen := range [][3]string{{"plans", "PER PERIOD", "Buffer tokens"}, {"catalog", "is empty", "Features"}} {
		m.Press(":", screen[0], uitest.Enter)
		m.See(screen[1])
		t.Log("\n" + m.Screen())
		m.Press("n")
		m.See(screen[2])
		t.Log("\n" + m.Screen())
		m.Press(uitest.Esc)
	}
}
