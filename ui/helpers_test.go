package ui

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/internal/test/uitest"
	"bursar/internal/wording"
	"bursar/theme"
)

type bill struct{ id, text, amount string }

// till is a list of bills with actions on them, standing in for a screen and its store.
type till struct {
	mu      sync.Mutex
	bills   []bill
	paid    []string
	most    int // the largest window that was read
	alert   int64
	changed chan struct{}
}

func newTill(count int) *till {
	t := &till{changed: make(chan struct{})}
	for i := range count {
		t.bills = append(t.bills, bill{fmt.Sprintf("b%04d", i+1), fmt.Sprintf("item %d", i+1), fmt.Sprint(10 * (i + 1))})
	}
	return t
}

func (t *till) change(change func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	change()
	close(t.changed)
	t.changed = make(chan struct{})
}

func (t *till) payments() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return strings.Join(t.paid, " ")
}

func (t *till) load(_ context.Context, q Query) (Page[bill], error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if q.Filter == "broken" {
		return Page[bill]{}, errors.New("the disk is on fire")
	}
	rows := slices.DeleteFunc(slices.Clone(t.bills), func(b bill) bool {
		return !strings.Contains(b.text, q.Filter) || q.Only != nil && !slices.Contains(q.Only, b.id)
	})
	if q.Reverse {
		slices.Reverse(rows)
	}
	at := max(slices.IndexFunc(rows, func(b bill) bool { return b.id == q.Anchor }), 0)
	if q.End {
		at = len(rows) - 1
	}
	from, to := max(at-q.Reach, 0), min(at+q.Reach, len(rows))
	t.most = max(t.most, to-from)
	return Page[bill]{
		Rows: rows[from:to], Index: at - from, AtStart: from == 0, AtEnd: to == len(rows), Total: len(rows),
		Empty: []Fact{{Value: Text("No bills.")}},
	}, nil
}

func (t *till) pay(d Dialog) func(context.Context, []bill) (Step, error) {
	return func(_ context.Context, rows []bill) (Step, error) {
		d := d
		for _, b := range rows {
			d.Facts = append(d.Facts, Fact{Label: "Pay " + b.id, Value: Text(b.text), Outside: true})
		}
		d.Confirm = func(_ context.Context, note string) (Step, error) {
			t.change(func() {
				for _, b := range rows {
					t.paid = append(t.paid, b.id+note)
				}
			})
			return Toast("Paid"), nil
		}
		return d, nil
	}
}

func (t *till) screen(name string) List[bill] {
	always := func(bill) string { return "" }
	return List[bill]{
		Name: name, Title: wording.Capital(name), Load: t.load,
		Key: func(b bill) string { return b.id }, Copy: func(b bill) string { return b.id },
		Detail: func(_ context.Context, b bill) (Detail, error) {
			return Detail{Title: "Bill " + b.id, Facts: []Fact{{Label: "Text", Value: Text(b.text), Outside: true}, {Label: "Whole", Block: b.text}}}, nil
		},
		Columns: []Column{{Title: "ID"}, {Title: "TEXT", Flex: true}, {Title: "SPARE", Drop: 1}, {Title: "AMOUNT", Align: Point, Sort: "amount"}},
		Cells: func(b bill) []Line {
			return []Line{Text(b.id), Text(b.text), Text("a dispensable column"), Text(b.amount)}
		},
		Actions: []Action[bill]{
			{Key: "a", Name: "pay", Help: "pay it", Bulk: true, Why: always, Start: t.pay(Dialog{Title: "Pay?", Verb: "pay", Note: "Reason"})},
			{Key: "R", Name: "burn", Help: "burn it", Why: always, Start: t.pay(Dialog{Title: "Burn?", Verb: "burn", Typed: "burn"})},
			{Key: "x", Name: "void", Help: "void it", Barred: "only the owner may void"},
			{Key: "n", Name: "issue", Help: "issue a bill", NoRow: true, Start: func(context.Context, []bill) (Step, error) {
				return Form{Title: "New bill", Fields: []Field{{Name: "text", Label: "Text"}, {Name: "size", Label: "Size", Choices: []string{"small", "large"}}},
					Submit: func(_ context.Context, v Values) (Step, error) {
						if v["size"] == "small" {
							return nil, errors.New("that is too small")
						}
						return Toast("Issued " + v["text"]), nil
					}}, nil
			}},
		},
	}
}

func (t *till) open(test *testing.T, width, height int, env ...string) *uitest.Terminal {
	return uitest.Start(test, width, height, func(ctx context.Context, terminal *uitest.Terminal) tea.Model {
		return New(ctx, Options{
			Theme: theme.New(func(name string) string {
				if slices.Contains(env, name) {
					return "1"
				}
				return map[string]string{"TERM": "xterm-256color"}[name]
			}),
			Screens: []Screen{t.screen("bills"), t.screen("others")}, Start: "bills",
			Terminal: terminal, Clock: terminal.Now, Patience: uitest.Patience, FirstPatience: uitest.Patience, Width: width, Height: height,
			Changed: func() <-chan struct{} {
				t.mu.Lock()
				defer t.mu.Unlock()
				return t.changed
			},
			Status: func(context.Context) (Status, error) {
				t.mu.Lock()
				defer t.mu.Unlock()
				count, alert := len(t.bills), t.alert
				return Status{Alert: alert, Bar: func(int) []Line { return []Line{Text(fmt.Sprintf("%d bills", count))} }}, nil
			},
		})
	})
}
