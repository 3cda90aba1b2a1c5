package views

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) escrows() resource[domain.Escrow] {
	type escrow = domain.Escrow
	return resource[escrow]{
		session: s, name: "escrows", title: "Escrows", help: "credits held between a buyer and a seller",
		rows: store.Escrows, topic: agentsor.TopicMarket, presets: []string{"status:held", "side:buyer", "side:seller"},
		statuses: []domain.Status{domain.Held, domain.Disputed, domain.Settled, domain.Refunded, domain.Missing},
		columns: []column[escrow]{
			{title: "SELLER", max: 22, sort: store.DisplayName, cell: func(e escrow) ui.Line { return ui.Text(cmp.Or(e.DisplayName, "?")) }},
			descriptionColumn[escrow]("FOR"),
			{title: "SIDE", drop: 1, cell: func(e escrow) ui.Line { return sideLine(e.Side) }, key: "side", value: func(e escrow) value { return words(string(e.Side)) }},
			statusColumn[escrow](s, agentsor.SettleVerb),
			creditsColumn[escrow](),
			dollarsColumn[escrow](s, 2),
			accountColumn[escrow](3),
			ageColumn[escrow](s),
			field("seller", func(e escrow) value { return words(e.DisplayName) }),
			field("closed_at", func(e escrow) value { return s.instant(e.ClosedAt) }),
			field("signed_by", func(e escrow) value { return words(s.signers(agentsor.SettleVerb, e.Record)) }),
		},
		detail: s.escrowDetail,
		empty:  s.viaRelay("No escrows yet.", "When an agent is hired on Agentsor, its price is held here until you settle or refund it.", agentsor.Provider.Service),
		actions: []action[escrow]{
			{key: "s", name: "settle", help: "pay the escrow to its seller", verb: agentsor.SettleVerb, target: "ID", services: agentsorOnly, bulk: true,
				example: "esc_1f0c --yes", why: whyNotSettle, plan: s.settle},
			{key: "x", name: "refund", help: "return the escrow to its buyer, with a reason", verb: agentsor.RefundVerb, target: "ID", services: agentsorOnly, bulk: true,
				example: `esc_1f0c --reason "Never delivered"`, reason: true, why: whyClosed, plan: s.refund},
			marketJump[escrow](),
		},
	}
}

func sideLine(side domain.Side) ui.Line {
	return ui.Toned(theme.Muted, cmp.Or(map[domain.Side]string{domain.Buyer: "buy", domain.Seller: "sell", domain.Both: "both"}[side], "?"))
}

func sideFact(side domain.Side) ui.Fact {
	return ui.Fact{Label: "You are", Value: ui.Text(cmp.Or(map[domain.Side]string{
		domain.Buyer: "the buyer", domain.Seller: "the seller", domain.Both: "both buyer and seller",
	}[side], "the buyer, as far as can be told"))}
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

func (s *session) escrowFacts(ctx context.Context, e domain.Escrow) (f facts, err error) {
	f.add(s.underway(agentsor.SettleVerb, e.Record)...)
	f.line("Amount", ui.Toned(theme.Strong, s.worth(e.Account, e.Amount, e.Unit)))
	f.text("Seller", e.DisplayName)
	f.text("For", e.Description)
	f.add(sideFact(e.Side))
	tasks, err := store.Tasks.List(ctx, s.Store, store.Query{Account: e.Account, Match: store.Match{store.EscrowID: e.ID}})
	for _, task := range tasks {
		f.line("Its task", statusLine(task.Status))
	}
	return f, err
}

func (s *session) escrowDetail(ctx context.Context, e domain.Escrow) (ui.Detail, error) {
	f, err := s.escrowFacts(ctx, e)
	if err != nil {
		return ui.Detail{}, err
	}
	f.line("Opened", s.moment(e.At))
	f.line("Closed", s.moment(e.ClosedAt))
	f.add(s.accountFact(e.Account))
	f.text("Id", e.ID)
	return f.titled(string("Escrow, " + e.Status))
}

func (s *session) escrowsDialog(ctx context.Context, title, verb, effect string, rows []domain.Escrow) (d ui.Dialog, err error) {
	f := slices.Concat(totalFacts(s, rows), facts{{}}, itemFacts(rows, func(e domain.Escrow) string { return e.Description }))
	d = ui.Dialog{Title: title + " " + plural(len(rows), "escrow") + "?", Verb: verb}
	if len(rows) == 1 {
		d.Title = title + " this escrow?"
		f, err = s.escrowFacts(ctx, rows[0])
		f = append(s.staleness(rows[0].Record), f...)
		f.add(s.accountFact(rows[0].Account))
		f.text("Id", rows[0].ID)
	}
	f.gap()
	f.say(theme.Plain, "%s", effect)
	d.Facts = f
	return d, err
}

func nameEscrow(e domain.Escrow) string {
	return fmt.Sprintf("the escrow of %s with %s", e.Amount.In(e.Unit), cmp.Or(e.DisplayName, "its seller"))
}

func (s *session) settle(ctx context.Context, r request[domain.Escrow]) (ui.Step, error) {
	d, err := s.escrowsDialog(ctx, "Settle", string(agentsor.SettleVerb.Name), "The seller is paid, and this cannot be undone.", r.rows)
	for _, e := range r.rows {
		d.Facts = append(d.Facts, s.secondPerson(agentsor.SettleVerb, e.Record, true)...)
	}
	d.Confirm = func(ctx context.Context, _ string) (ui.Step, error) {
		return decideEach(r.rows, "Settled", "escrow", nameEscrow, func(e domain.Escrow) (domain.JournalEntry, error) { return agentsor.Settle(ctx, s.clerk, e) })
	}
	return d, err
}

func (s *session) refund(ctx context.Context, r request[domain.Escrow]) (ui.Step, error) {
	d, err := s.escrowsDialog(ctx, "Refund", string(agentsor.RefundVerb.Name), "The buyer gets the credits back, and the seller's reputation falls.", r.rows)
	d.Note = "Reason"
	d.Confirm = func(ctx context.Context, reason string) (ui.Step, error) {
		return decideEach(r.rows, "Refunded", "escrow", nameEscrow, func(e domain.Escrow) (domain.JournalEntry, error) { return agentsor.Refund(ctx, s.clerk, e, reason) })
	}
	return d, err
}
