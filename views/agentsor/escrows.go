package agentsor

import (
	"cmp"
	"context"
	"fmt"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/agentsor"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s screens) escrowActions() []resource.Action[domain.Escrow] {
	return []resource.Action[domain.Escrow]{
		{
			Name:           "settle",
			Help:           "pay the escrow to its seller",
			Verb:           agentsor.SettleVerb,
			Target:         "ID",
			Bulk:           true,
			Example:        "esc_1f0c --yes",
			DisabledReason: whyNotSettle,
			Plan:           s.settle,
		},
		{
			Name:           "refund",
			Help:           "return the escrow to its buyer, with a reason",
			Verb:           agentsor.RefundVerb,
			Target:         "ID",
			Bulk:           true,
			Example:        `esc_1f0c --reason "Never delivered"`,
			TakesReason:    true,
			DisabledReason: whyClosed,
			Plan:           s.refund,
		},
	}
}

func whyClosed(e domain.Escrow) string {
	if !e.Open() {
		return fmt.Sprintf("escrow %s is already %s", e.ID, e.Status)
	}
	return ""
}

func whyNotSettle(e domain.Escrow) string {
	if e.Open() && !e.Side.Buys() {
		return "you are the seller here, and only the buyer can settle"
	}
	return whyClosed(e)
}

// escrowsDialog shows one escrow in full, or several with their total, above what the verb will do to them.
func (s screens) escrowsDialog(
	ctx context.Context,
	verb *provider.Verb,
	effect string,
	rows []domain.Escrow,
) (ui.Dialog, error) {
	var f display.Facts
	subject := wording.Plural(len(rows), "escrow")
	if len(rows) == 1 {
		subject = "this escrow"
		facts, err := parts.EscrowFacts(ctx, s.Session, rows[0])
		if err != nil {
			return ui.Dialog{}, err
		}
		f = append(s.StaleWarning(rows[0].Record), facts...)
		f.Add(s.AccountFact(rows[0].Account))
		f.Text("Id", rows[0].ID)
	} else {
		f = parts.TotalFacts(s.Session, rows)
		f.Gap()
		f.Add(parts.ItemFacts(rows, func(e domain.Escrow) string { return e.Description })...)
	}
	f.Gap()
	f.Say(theme.Plain, "%s", effect)
	name := string(verb.Name)
	return ui.Dialog{Title: wording.Capital(name) + " " + subject + "?", Verb: name, Facts: f}, nil
}

func nameEscrow(e domain.Escrow) string {
	return fmt.Sprintf("the escrow of %s with %s", e.Amount.In(e.Unit), cmp.Or(e.DisplayName, "its seller"))
}

func (s screens) settle(ctx context.Context, in resource.Input[domain.Escrow]) (ui.Step, error) {
	d, err := s.escrowsDialog(ctx, agentsor.SettleVerb, "The seller is paid, and this cannot be undone.", in.Rows)
	for _, e := range in.Rows {
		d.Facts = append(d.Facts, s.SecondPersonWarning(agentsor.SettleVerb.Group(), e.Record, true)...)
	}
	d.Confirm = func(ctx context.Context, _ string) (ui.Step, error) {
		decision := parts.Decision[domain.Escrow]{
			Past: "Settled",
			Noun: "escrow",
			Name: nameEscrow,
			Decide: func(ctx context.Context, e domain.Escrow) (domain.JournalEntry, error) {
				return agentsor.Settle(ctx, s.Actor, e)
			},
		}
		return decision.ApplyTo(ctx, in.Rows)
	}
	return d, err
}

func (s screens) refund(ctx context.Context, in resource.Input[domain.Escrow]) (ui.Step, error) {
	const effect = "The buyer gets the credits back, and the seller's reputation falls."
	d, err := s.escrowsDialog(ctx, agentsor.RefundVerb, effect, in.Rows)
	d.Note = "Reason"
	d.Confirm = func(ctx context.Context, reason string) (ui.Step, error) {
		decision := parts.Decision[domain.Escrow]{
			Past: "Refunded",
			Noun: "escrow",
			Name: nameEscrow,
			Decide: func(ctx context.Context, e domain.Escrow) (domain.JournalEntry, error) {
				return agentsor.Refund(ctx, s.Actor, e, reason)
			},
		}
		return decision.ApplyTo(ctx, in.Rows)
	}
	return d, err
}
