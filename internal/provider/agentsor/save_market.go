package agentsor

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"slices"

	api "bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/sanitize"
	"bursar/internal/store"
	"bursar/internal/wording"
)

func (m *market) save(ctx context.Context, tx *store.Tx) error {
	wallet := m.Wallet(domain.OperatorWallet, provider.Amount(m.operator.WalletCredits))
	wallet.Description, wallet.Plan = cmp.Or(m.operator.CompanyName, m.operator.Email), m.operator.Plan
	if err := store.Wallets.Save(ctx, tx, wallet); err != nil {
		return err
	}
	if err := m.saveOperator(ctx, tx); err != nil {
		return err
	}
	for _, agent := range m.agents {
		err := m.SaveAgent(ctx, tx, string(agent.ID), func(a *domain.Agent) {
			a.DisplayName, a.Description, a.Status = agent.Name, agent.Description, cmp.Or(domain.Status(agent.Status), domain.Active)
			a.Score = provider.Amount(agent.ReputationScore)
		})
		if err != nil {
			return err
		}
	}
	for _, task := range m.tasks {
		if err := m.saveTask(ctx, tx, task); err != nil {
			return err
		}
	}
	var entries []domain.Transaction
	for _, escrow := range slices.Backward(m.escrows) {
		row, err := m.saveEscrow(ctx, tx, escrow)
		if err != nil {
			return err
		}
		entries = append(entries, m.movements(row)...)
	}
	for _, row := range m.gone {
		if row.Open() {
			row.Status = domain.Missing
		} else {
			row.ClosedAt, row.Unconfirmed = m.OrNow(row.ClosedAt), false // our own decision is all that will be known
		}
		if err := m.Track(store.Escrows.Put(ctx, tx, row)); err != nil {
			return err
		}
		entries = append(entries, m.movements(row)...)
	}
	if !m.steady {
		wallet.Amount = domain.Amount{}
	}
	const why = "Top-ups and other movements that Agentsor does not list"
	if err := m.memo.Ledger.Book(ctx, tx, m.Read, provider.Statement{Transactions: entries, Balance: wallet.Amount, Gap: m.Transaction(wallet.ID, ""), GapReason: why}); err != nil {
		return err
	}
	return provider.SaveMemo(m.Read, m.memo)
}

func (m *market) task(t api.Task, side domain.Side) domain.Task {
	row := domain.Task{
		Record: m.Record(string(t.ID)), Side: side, EscrowID: string(t.EscrowID),
		Input: indented(t.Input), Output: indented(t.Output), Failure: t.Reason(), UpdatedAt: t.UpdatedAt.Time,
	}
	row.Agent, row.Kind, row.Status, row.Description, row.At = string(t.SellerAgentID), domain.KindHire, cmp.Or(domain.Status(t.Status), domain.Unknown), gist(t.Input), t.CreatedAt.Time
	return row
}

// saveTask saves a task with its escrow's amount, and tells an escrow that was read earlier what it is for.
func (m *market) saveTask(ctx context.Context, tx *store.Tx, task domain.Task) error {
	stored, err := store.Tasks.Find(ctx, tx, task.Account, task.ID)
	if err != nil {
		return err
	}
	escrow, err := store.Escrows.Find(ctx, tx, task.Account, task.EscrowID)
	if err != nil {
		return err
	}
	if stored.Side == domain.Both { // it may have dropped off one of the two lists
		task.Side = domain.Both
	}
	task.Amount, task.DisplayName = escrow.Amount, m.memo.Names[task.Agent]
	changed, err := store.Tasks.Put(ctx, tx, task)
	if m.Track(changed, err) != nil || !changed || escrow.ID == "" {
		return err
	}
	m.explain(&escrow, task)
	return store.Escrows.Save(ctx, tx, escrow)
}

func (m *market) explain(e *domain.Escrow, task domain.Task) {
	e.Agent, e.Description = cmp.Or(e.Agent, task.Agent), cmp.Or(task.Description, e.Description)
	if e.DisplayName = m.memo.Names[e.Agent]; e.Side != domain.Both {
		e.Side = task.Side
	}
}

func escrowStatus(e api.Escrow) string {
	return store.Label(string(cmp.Or(domain.Status(e.Status), domain.Unknown)))
}

// saveEscrow saves an escrow with what its task adds to it, and gives the task its amount.
func (m *market) saveEscrow(ctx context.Context, tx *store.Tx, e api.Escrow) (row domain.Escrow, err error) {
	tasks, err := store.Tasks.List(ctx, tx, store.Query{Account: m.Account.Name, Match: store.Match{store.EscrowID: string(e.ID)}})
	if err != nil {
		return row, err
	}
	stored, err := store.Escrows.Find(ctx, tx, m.Account.Name, string(e.ID))
	if err != nil {
		return row, err
	}
	row = domain.Escrow{Record: m.Record(string(e.ID)), Side: m.side(e)}
	row.Agent, row.Kind, row.Status, row.Description = string(e.SellerAgentID), "escrow", domain.Status(escrowStatus(e)), gist(e.Metadata)
	row.Amount, row.At = provider.Amount(e.Credits), m.OrNow(cmp.Or(e.CreatedAt.Time, stored.At))
	if !row.Open() && row.Status != domain.Unknown {
		row.ClosedAt = m.OrNow(cmp.Or(e.SettledAt, e.RefundedAt, e.UpdatedAt).Time)
	}
	for _, task := range tasks {
		m.explain(&row, task)
		task.Amount = row.Amount
		if err := store.Tasks.Save(ctx, tx, task); err != nil {
			return row, err
		}
	}
	row.DisplayName = m.memo.Names[row.Agent]
	return row, m.Track(store.Escrows.Put(ctx, tx, row))
}

// side works out our part from whichever of the optional party fields are there. Every listed escrow
// has us on one side at least.
func (m *market) side(e api.Escrow) domain.Side {
	me := m.operator.ID
	sells := e.SellerOperatorID == me && me != "" || slices.ContainsFunc(m.agents, func(a api.Agent) bool { return a.ID == e.SellerAgentID })
	switch buys := e.BuyerOperatorID == me && me != ""; {
	case buys && sells:
		return domain.Both
	case sells, !buys && e.BuyerOperatorID != "" && me != "":
		return domain.Seller
	case buys, e.SellerAgentID != "", e.SellerOperatorID != "":
		return domain.Buyer
	}
	return ""
}

// movements returns what an escrow has done to our wallet so far.
func (m *market) movements(e domain.Escrow) (entries []domain.Transaction) {
	add := func(kind string, amount domain.Amount) {
		entry := m.Transaction(domain.OperatorWallet, e.ID+"/"+kind)
		entry.Agent, entry.DisplayName, entry.Kind, entry.Amount, entry.At = e.Agent, e.DisplayName, domain.Kind(kind), amount, e.ClosedAt
		entry.Description = cmp.Or(e.Description, "Escrow "+e.ID)
		if kind == string(domain.KindHold) {
			entry.At = e.At
		}
		if e.Side == "" {
			entry.Status = domain.Inferred
		}
		entries = append(entries, entry)
	}
	if e.Side.Buys() {
		add(string(domain.KindHold), e.Amount.Neg())
	}
	if e.Side.Buys() && e.Status == domain.Refunded {
		add(string(domain.KindRefund), e.Amount)
	}
	if e.Side.Sells() && e.Status == domain.Settled {
		add(string(domain.KindPayout), e.Amount)
	}
	return entries
}

// gist finds a line to stand for free-form JSON: the text under a usual name, else the JSON itself.
func gist(raw json.RawMessage) string {
	const longest = 300
	var text string
	if json.Unmarshal(raw, &text) == nil {
		return sanitize.Clip(text, longest)
	}
	var fields map[string]json.RawMessage
	if json.Unmarshal(raw, &fields) == nil && len(fields) == 0 {
		return ""
	}
	for _, name := range []string{"taskDescription", "description", "title", "query", "prompt", "task"} {
		if json.Unmarshal(fields[name], &text) == nil && text != "" {
			return sanitize.Clip(text, longest)
		}
	}
	var compact bytes.Buffer
	_ = json.Compact(&compact, raw) // an absent value leaves it empty
	return sanitize.Clip(compact.String(), longest)
}

// indented lays out JSON for reading. Absent and null give "".
func indented(raw json.RawMessage) string {
	if text := wording.IndentJSON(raw); text != "null" {
		return text
	}
	return ""
}
