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
	w := apptest.New(t, "")
	ctx := t.Context()
	client := w.Services[apptest.Budgets].Paygent
	limits := func(a, b string) map[string]paygentapi.ModelLimit {
		return map[string]paygentapi.ModelLimit{"a": {MaxTokensPerPeriod: num(a)}, "b": {MaxTokensPerPeriod: num(b)}}
	}
	plans := []paygentapi.PlanConfig{{Name: "free", ModelLimits: limits("100", "200")}, {Name: "pro"}}
	plan := must(client.CreatePlans(ctx, paygentapi.NewPlans{Plans: plans}))(t).Plans[0].ID
	must(client.CreateUser(ctx, "u1", ""))(t)
	must(client.Subscribe(ctx, "u1", paygentapi.Subscription{PlanID: plan}))(t)
	a := w.Start()
	events := []paygentapi.GateEvent{{
		ID:            "g",
		UserID:        "u1",
		Timestamp:     clients.Time{Time: time.Now()},
		Status:        "hard_gate",
		Reason:        "model_limit:a",
		UsageFraction: num("1"),
		CurrentValue:  num("100"),
		LimitValue:    num("100"),
	}}
	must(paygent.SendGateEvents(ctx, a.Executor.For(apptest.Owner), apptest.Budgets, "test", events))(t)
	apptest.Check(t, a.Refresh(ctx))
	m := dashboard(t, a, apptest.Owner, 80, 24)
	m.Press("7")
	m.On("hard")
	// raise raises the limit on screen, while someone else sets the plan's limits under the open dialog. It returns
	// the limits that Paygent has afterwards.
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
	after := raise("500", limits("100", "300"), "Changed the plan")
	equal(t, "the limits after a change to another model", after, "map[a:{500} b:{300}]")
	after = raise("600", limits("900", "300"), "changed after")
	equal(t, "the limits after a change to the same model", after, "map[a:{900} b:{300}]")
	m.Press(uitest.Esc, "P")
	m.See("Change the plan of u1")
	m.Press(uitest.Right, uitest.CtrlS)
	m.See("Put u1 on pro?")
	m.Press("y")
	m.See("is on the pro plan")
	equal(t, "the plan", must(client.Session(ctx, "u1"))(t).Plan, "pro")

	for _, screen := range []struct {
		name   string
		inList string
		inForm string
	}{
		{name: "plans", inList: "PER PERIOD", inForm: "Buffer tokens"},
		{name: "catalog", inList: "is empty", inForm: "Features"},
	} {
		m.Press(":", screen.name, uitest.Enter)
		m.See(screen.inList)
		t.Log("\n" + m.Screen())
		m.Press("n")
		m.See(screen.inForm)
		t.Log("\n" + m.Screen())
		m.Press(uitest.Esc)
	}
}
