package ui

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/internal/test/uitest"
	"bursar/internal/wording"
	"bursar/theme"
)

type bill struct {
	id     string
	text   string
	amount string
}

// billStore is a list of bills with actions on them, standing in for a screen and its store.
type billStore struct {
	mu      sync.Mutex
	bills   []bill
	paid    []string
	most    int // the largest window that was read
	alert   int64
	changed chan struct{}
}

func newBillStore(count int) *billStore {
	s := &billStore{changed: make(chan struct{})}
	for i := range count {
		s.bills = append(s.bills, bill{
			id:     fmt.Sprintf("b%04d", i+1),
			text:   fmt.Sprintf("item %d", i+1),
			amount: fmt.Sprint(10 * (i + 1)),
		})
	}
	return s
}

func (s *billStore) change(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
	close(s.changed)
	s.changed = make(chan struct{})
}

func (s *billStore) payments() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return strings.Join(s.paid, " ")
}

func (s *billStore) load(_ context.Context, q Query) (Page[bill], error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if q.Filter == "broken" {
		return Page[bill]{}, errors.New("the disk is on fire")
	}
	rows := slices.DeleteFunc(slices.Clone(s.bills), func(b bill) bool {
		return !strings.Contains(b.text, q.Filter) || q.Only != nil && !slices.Contains(q.Only, b.id)
	})
	if q.Reverse {
		slices.Reverse(rows)
	}
	at := max(slices.IndexFunc(rows, func(b bill) bool { return b.id == q.Anchor }), 0)
	if q.End {
		at = max(len(rows)-1, 0)
	}
	from, to := max(at-q.Reach, 0), min(at+q.Reach, len(rows))
	s.most = max(s.most, to-from)
	return Page[bill]{
		Rows:    rows[from:to],
		Index:   at - from,
		AtStart: from == 0,
		AtEnd:   to == len(rows),
		Total:   len(rows),
		Empty:   []Fact{{Value: Text("No bills.")}},
	}, nil
}

func (s *billStore) pay(d Dialog) func(context.Context, []bill) (Step, error) {
	return func(_ context.Context, rows []bill) (Step, error) {
		d := d
		for _, b := range rows {
			d.Facts = append(d.Facts, Fact{Label: "Pay " + b.id, Value: Text(b.text), Outside: true})
		}
		d.Confirm = func(_ context.Context, note string) (Step, error) {
			s.change(func() {
				for _, b := range rows {
					s.paid = append(s.paid, b.id+note)
				}
			})
			return Toast("Paid"), nil
		}
		return d, nil
	}
}

func describeBill(_ context.Context, b bill) (Detail, error) {
	facts := []Fact{{Label: "Text", Value: Text(b.text), Outside: true}, {Label: "Whole", Block: b.text}}
	return Detail{Title: "Bill " + b.id, Facts: facts}, nil
}

func issueBill(context.Context, []bill) (Step, error) {
	return Form{
		Title: "New bill",
		Fields: []Field{
			{Name: "text", Label: "Text"},
			{Name: "size", Label: "Size", Choices: []string{"small", "large"}},
		},
		Submit: func(_ context.Context, v Values) (Step, error) {
			if v["size"] == "small" {
				return nil, errors.New("that is too small")
			}
			return Toast("Issued " + v["text"]), nil
		},
	}, nil
}

func (s *billStore) screen(name string) List[bill] {
	always := func(bill) string { return "" }
	pay := s.pay(Dialog{Title: "Pay?", Verb: "pay", Note: "Reason"})
	burn := s.pay(Dialog{Title: "Burn?", Verb: "burn", Typed: "burn"})
	return List[bill]{
		Name:   name,
		Title:  wording.Capital(name),
		Load:   s.load,
		Key:    func(b bill) string { return b.id },
		Copy:   func(b bill) string { return b.id },
		Detail: describeBill,
		Columns: []Column{
			{Title: "ID"},
			{Title: "TEXT", Flex: true},
			{Title: "SPARE", Drop: 1},
			{Title: "AMOUNT", Align: Point, Sort: "amount"},
		},
		Cells: func(b bill) []Line {
			return []Line{Text(b.id), Text(b.text), Text("a dispensable column"), Text(b.amount)}
		},
		Actions: []Action[bill]{
			{Key: "a", Name: "pay", Help: "pay it", Bulk: true, Why: always, Start: pay},
			{Key: "R", Name: "burn", Help: "burn it", Why: always, Start: burn},
			{Key: "x", Name: "void", Help: "void it", Barred: "only the owner may void"},
			{Key: "n", Name: "issue", Help: "issue a bill", NoRow: true, Start: issueBill},
		},
	}
}

// options returns a dashboard of two screens over the bills, with the named environment variables set.
func (s *billStore) options(width, height int, env ...string) Options {
	return Options{
		Theme: theme.New(func(name string) string {
			if slices.Contains(env, name) {
				return "1"
			}
			return map[string]string{"TERM": "xterm-256color"}[name]
		}),
		Screens:       []Screen{s.screen("bills"), s.screen("others")},
		Start:         "bills",
		Terminal:      io.Discard,
		Patience:      uitest.Patience,
		FirstPatience: uitest.Patience,
		Width:         width,
		Height:        height,
		Changed: func() <-chan struct{} {
			s.mu.Lock()
			defer s.mu.Unlock()
			return s.changed
		},
		Status: func(context.Context) (Status, error) {
			s.mu.Lock()
			defer s.mu.Unlock()
			bar := []Line{Text(fmt.Sprintf("%d bills", len(s.bills)))}
			return Status{Alert: s.alert, Bar: func(int) []Line { return bar }}, nil
		},
	}
}

func (s *billStore) open(t *testing.T, width, height int, env ...string) *uitest.Terminal {
	return startTerminal(t, s.options(width, height, env...))
}

func startTerminal(t *testing.T, o Options) *uitest.Terminal {
	return uitest.Start(t, o.Width, o.Height, func(ctx context.Context, terminal *uitest.Terminal) tea.Model {
		o.Terminal = terminal
		o.Clock = terminal.Now
		return New(ctx, o)
	})
}
