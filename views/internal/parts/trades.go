package parts

import (
	"context"

	"bursar/internal/domain"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func sideFact(side domain.Side) ui.Fact {
	text := "the buyer or the seller; the service does not say"
	switch side {
	case domain.Buyer:
		text = "the buyer"
	case domain.Seller:
		text = "the seller"
	case domain.Both:
		text = "both buyer and seller"
	}
	return ui.Fact{Label: "You are", Value: ui.Text(text)}
}

// EscrowFacts is what both the detail and the dialogs say about an escrow.
func EscrowFacts(ctx context.Context, s *resource.Session, e domain.Escrow) (f display.Facts, err error) {
	f.Add(s.OpenEntryFacts(domain.NounEscrow, e.Record)...)
	f.Line("Amount", ui.Toned(theme.Strong, s.Worth(e.Account, e.Amount, e.Unit)))
	f.Text("Seller", e.DisplayName)
	f.Text("For", e.Description)
	f.Add(sideFact(e.Side))
	paidByIt := store.Query{Account: e.Account, Match: store.Match{store.EscrowID: e.ID}}
	tasks, err := store.Tasks.List(ctx, s.Store, paidByIt)
	for _, task := range tasks {
		f.Line("Its task", display.Status(task.Status))
	}
	return f, err
}

// TaskFacts is what both the detail and the dialogs say about a task or a run.
func TaskFacts(ctx context.Context, s *resource.Session, t domain.Task) (display.Facts, error) {
	f := s.OpenEntryFacts(domain.NounTask, t.Record)
	f.Line("Status", display.Status(t.Status))
	f.Text("Failure", t.Failure)
	if t.Kind == domain.KindRun {
		f.Text("Workflow", t.DisplayName)
		return f, nil
	}
	f.Text("Seller", t.DisplayName)
	f.Add(sideFact(t.Side))
	escrow, err := store.Escrows.Find(ctx, s.Store, t.Account, t.EscrowID)
	if escrow.ID == "" {
		f.Line("Escrow", ui.Toned(theme.Muted, "none is known"))
	} else {
		worth := ui.Toned(theme.Strong, s.Worth(t.Account, escrow.Amount, escrow.Unit))
		f.Line("Escrow", worth.Add(display.ToneOf(escrow.Status), " "+string(escrow.Status)))
	}
	return f, err
}
