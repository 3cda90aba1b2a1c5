package sdk_test

import (
	"fmt"
	"strings"
	"testing"

	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/internal/test/modelhost"
)

// prompt has what a relay that decoded and encoded a body would write differently.
const prompt = "Is <Zürich> \"cold\" & wet?\n\tSay so \\ briefly. 🌧"

// modelAgent is a new agent with a Bursar key, which uses one API for the length of one test.
type modelAgent struct {
	*modelSetup
	t    *testing.T
	api  modelAPI
	name string
	key  string
	// earlierCalls is how many calls the host had before this agent's.
	earlierCalls int
}

// newAgent gives the agent a name that starts with prefix.
func (s *modelSetup) newAgent(t *testing.T, api modelAPI, prefix string) *modelAgent {
	s.agents++
	a := &modelAgent{modelSetup: s, t: t, api: api, name: fmt.Sprint(prefix, s.agents)}
	a.earlierCalls = len(s.host.Calls())
	issued, err := s.owner.Executor.For(apptest.Owner).IssueKey(t.Context(), a.name)
	apptest.Check(t, err)
	a.key = issued.Secret
	s.host.Intercept(nil)
	if api.priced == domain.Reported {
		s.host.Intercept(stateCost)
	}
	return a
}

func (a *modelAgent) order(how style) order {
	return order{API: a.api.name, BaseURL: a.baseURL(a.holding), Key: a.key, Style: how, Prompt: prompt}
}

func (a *modelAgent) baseURL(relay string) string {
	return relay + "/" + a.api.account.name + a.api.account.base
}

func (a *modelAgent) received() []modelhost.Call { return a.host.Calls()[a.earlierCalls:] }

// expectAnswer checks that the SDK got an answer at the first try.
func (a *modelAgent) expectAnswer(got result, text string) {
	a.t.Helper()
	if got.Error.Class != "" || got.Text != text || len(got.Sent) != 1 {
		a.t.Fatalf("got %q and the error %q after %d tries, want %q", got.Text, got.Error.Message, len(got.Sent), text)
	}
}

// expectForwarded checks that the host has had these requests and no other, each as the SDK sent it but for the key.
func (a *modelAgent) expectForwarded(sent ...sentRequest) {
	a.t.Helper()
	received := a.received()
	if len(received) != len(sent) {
		a.t.Fatalf("the host had %d calls, want %d", len(received), len(sent))
	}
	for i, got := range received {
		if want := strings.TrimPrefix(sent[i].Path, "/"+a.api.account.name); got.Path != want {
			a.t.Errorf("the host got the path %s, want %s", got.Path, want)
		}
		if got.Body != sent[i].Body {
			a.t.Errorf("the host got the body\n%.500s\nwant\n%.500s", got.Body, sent[i].Body)
		}
		for name, want := range sent[i].Header {
			if name != "authorization" && got.Header.Get(name) != want {
				a.t.Errorf("the host got %s: %q, want %q", name, got.Header.Get(name), want)
			}
		}
		hasRealKey := got.Header.Get(a.api.account.keyHeader) == a.api.account.keyValue
		if !hasRealKey || strings.Contains(fmt.Sprint(got), a.key) {
			a.t.Errorf("the host should get the real key and not the Bursar key: %v", got.Header)
		}
	}
}

func (a *modelAgent) history() []domain.Transaction {
	a.t.Helper()
	rows, err := store.Transactions.List(a.t.Context(), a.owner.Store, store.Query{Agent: a.name})
	apptest.Check(a.t, err)
	return rows
}

// expectBooked checks that the history has a row for each of that many whole answers, and no other. It does not wait,
// since a call is booked before its answer ends.
func (a *modelAgent) expectBooked(answers int) {
	a.t.Helper()
	want := domain.ModelUse{Model: "test-model", Priced: a.api.priced}
	want.Tokens.Input = modelhost.InputTokens
	if a.api != embeddings {
		want.Tokens.Output = modelhost.OutputTokens
	}
	rows := a.history()
	if len(rows) != answers {
		a.t.Fatalf("the history has %d rows, want %d: %+v", len(rows), answers, rows)
	}
	for _, row := range rows {
		if row.ModelUse != want {
			a.t.Errorf("the row has %+v, want %+v", row.ModelUse, want)
		}
		a.expectCost(row, a.amount(a.api.cost))
	}
}

// expectEstimate waits for the one row of a call that was cut off, and returns the tokens that it is priced by.
func (a *modelAgent) expectEstimate() domain.TokenCounts {
	a.t.Helper()
	apptest.Eventually(a.t, func() string {
		if rows := a.history(); len(rows) != 1 {
			return fmt.Sprintf("the history should have one row: %+v", rows)
		}
		return ""
	})
	row := a.history()[0]
	if row.Priced != domain.Estimated || row.Doubt == "" || row.Tokens.Input == 0 {
		a.t.Errorf("the row should be an estimate above zero, and say why: %+v", row.ModelUse)
	}
	millionths := domain.Whole(2*row.Tokens.Input + 15*row.Tokens.Output)
	a.expectCost(row, millionths.Mul(a.amount("0.000001")))
	return row.Tokens
}

func (a *modelAgent) expectCost(row domain.Transaction, dollars domain.Amount) {
	a.t.Helper()
	isModelCall := row.Account == a.api.account.name && row.Kind == domain.KindModelCall && row.Unit == domain.USD
	if !isModelCall || !row.Amount.Equal(dollars.Neg()) {
		a.t.Errorf("the row is %+v, want a model call of $%s on %s", row.Record, dollars, a.api.account.name)
	}
}

func (a *modelAgent) amount(text string) domain.Amount {
	amount, err := domain.ParseAmount(text)
	apptest.Check(a.t, err)
	return amount
}
