//go:build linux

package bench

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/charmbracelet/bubbles/table"
	tea "github.com/charmbracelet/bubbletea"

	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/ui"
)

func key(name string) tea.KeyMsg { return tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune(name)} }

// frame presses a key and returns the finished frame, waiting for whatever the key set going.
func frame(model tea.Model, msg tea.Msg) string {
	_, cmd := model.Update(msg)
	for pending := []tea.Cmd{cmd}; len(pending) > 0; pending = pending[1:] {
		if pending[0] == nil {
			continue
		}
		switch msg := pending[0]().(type) {
		case tea.BatchMsg:
			pending = append(pending, msg...)
		default:
			_, cmd := model.Update(msg)
			pending = append(pending, cmd)
		}
	}
	return model.View()
}

// BenchmarkScroll times one j in History until its frame is drawn, reading further rows included. The
// baseline is the table of Bubbles, holding 1,000 of the same rows.
func BenchmarkScroll(b *testing.B) {
	atEachSize(b, func(b *testing.B, rows int) {
		a := open(b, configFor(b, closedURL(), ""), history(b, rows))
		dashboard := a.Session(apptest.Owner).Dashboard(b.Context(), terminalOn(io.Discard, nil))
		before := frame(dashboard, key("4"))

		transactions, err := store.Transactions.First(b.Context(), a.Store, store.Query{}, 1000)
		apptest.Check(b, err)
		var cells []table.Row
		for _, e := range transactions {
			cells = append(cells, table.Row{
				e.DisplayName, string(e.Kind), e.Description, e.Amount.String(), e.Balance.String(), e.Account, "5m",
			})
		}
		stock := table.New(
			table.WithFocused(true),
			table.WithHeight(height),
			table.WithRows(cells),
			table.WithColumns([]table.Column{
				{Title: "AGENT", Width: 20},
				{Title: "KIND", Width: 10},
				{Title: "DESCRIPTION", Width: 76},
				{Title: "CREDITS", Width: 10},
				{Title: "BALANCE", Width: 10},
				{Title: "ACCOUNT", Width: 12},
				{Title: "AGE", Width: 8},
			}),
		)

		var ours, baseline time.Duration
		for i := 0; b.Loop(); i++ {
			var after string
			ours += timed(func() { after = frame(dashboard, key("j")) })
			if after == before {
				b.Fatal("the frame did not change")
			}
			before = after
			if i%len(cells) == 0 {
				stock.GotoTop()
			}
			baseline += timed(func() {
				stock, _ = stock.Update(key("j"))
				_ = stock.View()
			})
		}
		compare(b, "ms", milliseconds(ours)/float64(b.N), milliseconds(baseline)/float64(b.N))
	})
}

// tour opens each tab, jumps to its end, and goes through its sorts in both directions.
func tour(press func(key string)) {
	for tab := range strings.SplitSeq("1234567890", "") {
		press(tab)
		for range 5 {
			for _, name := range []string{"G", "O", "G", "o"} {
				press(name)
			}
		}
	}
}

// BenchmarkTour compares a tour of a million rows with one of 100,000. The store is changed before each key,
// so that nothing is answered from an earlier read.
func BenchmarkTour(b *testing.B) {
	var (
		dashboards [2]*ui.App
		change     [2]func()
		spent      [2]time.Duration
	)
	for i, rows := range []int{large, small} {
		a := open(b, configFor(b, closedURL(), ""), history(b, rows))
		apptest.Check(b, a.Refresh(b.Context()))
		dashboards[i] = a.Session(apptest.Owner).Dashboard(b.Context(), terminalOn(io.Discard, nil))
		change[i] = func() {
			err := a.Store.Write(b.Context(), func(tx *store.Tx) error { return tx.RequestPollAll(b.Context()) })
			apptest.Check(b, err)
		}
	}
	keys := 0
	for b.Loop() {
		tour(func(name string) {
			keys++
			for i, dashboard := range dashboards {
				change[i]()
				spent[i] += timed(func() { frame(dashboard, key(name)) })
			}
		})
	}
	compare(b, "ms/key", milliseconds(spent[0])/float64(keys), milliseconds(spent[1])/float64(keys))
}

// BenchmarkTyping times a letter typed into History's filter until its frame is drawn. The search that it
// starts runs on beside it, as in the program.
func BenchmarkTyping(b *testing.B) {
	a := open(b, configFor(b, closedURL(), ""), history(b, large))
	dashboard := a.Session(apptest.Owner).Dashboard(b.Context(), terminalOn(io.Discard, nil))
	frame(dashboard, key("4"))
	frame(dashboard, key("/"))
	var times []time.Duration
	for b.Loop() {
		for letter := range strings.SplitSeq(fmt.Sprint("xylophone", len(times)), "") {
			times = append(times, timed(func() {
				if _, search := dashboard.Update(key(letter)); search != nil {
					go search()
				}
				dashboard.View()
			}))
		}
		frame(dashboard, tea.KeyMsg{Type: tea.KeyCtrlU})
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(milliseconds(percentile(times, 99)), "p99-ms")
}
