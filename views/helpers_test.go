package views_test

import (
	"context"
	"encoding/json"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/clients/agentsor"
	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/test/apptest"
	"bursar/internal/test/uitest"
	"bursar/views"
)

func dashboard(t *testing.T, a *app.App, actor actions.Actor, width, height int) *uitest.Terminal {
	return uitest.Start(t, width, height, func(ctx context.Context, m *uitest.Terminal) tea.Model {
		return a.Session(actor).Dashboard(ctx, views.Terminal{
			Getenv:   func(string) string { return "" },
			Output:   m,
			Width:    width,
			Height:   height,
			Clock:    m.Now,
			Patience: uitest.Patience,
		})
	})
}

// must returns a function that unwraps a result or ends the test.
func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		apptest.Check(t, err)
		return value
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func num(text string) clients.Number { return clients.NumberOf(decimal.RequireFromString(text)) }

// market funds the Agentsor wallet with 5,000 credits and returns an agent to hire.
func market(t *testing.T, w *apptest.World) (*agentsor.Client, clients.ID) {
	client := w.Services[apptest.Market].Agentsor
	must(client.Fund(t.Context(), decimal.NewFromInt(5000)))(t)
	return client, must(client.RegisterAgent(t.Context(), agentsor.NewAgent{Name: "Summariser"}))(t).Agent.ID
}

// about returns a task's input, or an escrow's metadata, with a description.
func about(text string) json.RawMessage { return json.RawMessage(`{"description":"` + text + `"}`) }
