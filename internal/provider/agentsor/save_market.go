package agentsor

import (
	"cmp"
	"context"
	"slices"
	"time"

	api "bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// save is the Save of readMarket.
func (m *marketRead) save(ctx context.Context, tx *store.Tx) error {
	if err := m.saveOperator(ctx, tx); err != nil {
		return err
	}
	if err := m.saveAgents(ctx, tx); err != nil {
		return err
	}
	for _, task := range m.tasks {
		if err := m.saveTask(ctx, tx, task); err != nil {
			return err
		}
	}
	transactions, err := m.saveEscrows(ctx, tx)
	if err != nil {
		return err
	}
	statement := provider.Statement{
		Transactions: transactions,
		LeavesOut:    m.balanceMatches, // top-ups are in no list
		Gap:          m.Transaction(domain.OperatorWallet, ""),
		GapReason:    "Top-ups and other movements that Agentsor does not list",
	}
	if m.balanceMatches {
		statement.Balance = provider.Amount(m.operator.WalletCredits)
	}
	if err := m.memo.Ledger.Book(ctx, tx, m.Read, statement); err != nil {
		return err
	}
	return provider.SaveMemo(m.Read, m.memo)
}

// saveOperator saves the operator's wallet and profile.
func (m *marketRead) saveOperator(ctx context.Context, tx *store.Tx) error {
	balance := provider.Amount(m.operator.WalletCredits)
	wallet := m.Wallet(domain.OperatorWallet, balance)
	wallet.Description = cmp.Or(m.operator.CompanyName, m.operator.Email)
	wallet.Plan = m.operator.Plan
	if err := store.Wallets.Save(ctx, tx, wallet); err != nil {
		return err
	}
	profile := domain.Operator{
		Record:     m.Record(domain.OperatorWallet),
		OperatorID: string(m.operator.ID),
		Email:      m.operator.Email,
		Company:    m.operator.CompanyName,
		Plan:       m.operator.Plan,
	}
	profile.Status = domain.Active
	profile.Kind = domain.Kind(m.operator.OrgType)
	profile.Amount = balance
	profile.At = m.operator.CreatedAt.Time
	return store.Operators.Save(ctx, tx, profile)
}

func (m *marketRead) saveAgents(ctx context.Context, tx *store.Tx) error {
	for _, agent := range m.agents {
		err := m.SaveAgent(ctx, tx, string(agent.ID), func(row *domain.Agent) {
			row.DisplayName = agent.Name
			row.Description = agent.Description
			row.Status = cmp.Or(domain.Status(agent.Status), domain.Active)
			row.Score = provider.Amount(agent.ReputationScore)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// saveTask saves a task with its escrow's amount, and tells an escrow that was read earlier what it is for.
func (m *marketRead) saveTask(ctx context.Context, tx *store.Tx, task domain.Task) error {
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
	task.Amount = escrow.Amount
	task.DisplayName = m.memo.Names[task.Agent]
	changed, err := store.Tasks.Put(ctx, tx, task)
	if err := m.Track(changed, err); err != nil {
		return err
	}
	if !changed || escrow.ID == "" {
		return nil
	}
	m.fillFromTask(&escrow, task)
	return store.Escrows.Save(ctx, tx, escrow)
}

// fillFromTask gives an escrow what only its task may tell: the seller, the purpose and our side.
func (m *marketRead) fillFromTask(escrow *domain.Escrow, task domain.Task) {
	escrow.Agent = cmp.Or(escrow.Agent, task.Agent)
	escrow.DisplayName = m.memo.Names[escrow.Agent]
	escrow.Description = cmp.Or(task.Description, escrow.Description)
	if escrow.Side != domain.Both {
		escrow.Side = task.Side
	}
}

// saveEscrows saves the escrows that changed or went from the list, and returns their transactions.
func (m *marketRead) saveEscrows(ctx context.Context, tx *store.Tx) ([]domain.Transaction, error) {
	var saved []domain.Escrow
	for _, escrow := range slices.Backward(m.escrows) {
		row, err := m.saveEscrow(ctx, tx, escrow)
		if err != nil {
			return nil, err
		}
		saved = append(saved, row)
	}
	for _, row := range m.goneEscrows {
		if row.Open() {
			row.Status = domain.Missing
		} else { // we settled or refunded it, and the service will never confirm that
			row.ClosedAt = m.OrNow(row.ClosedAt)
			row.Unconfirmed = false
		}
		if err := m.Track(store.Escrows.Put(ctx, tx, row)); err != nil {
			return nil, err
		}
		saved = append(saved, row)
	}
	return m.transactionsOf(ctx, tx, saved)
}

// saveEscrow saves an escrow with what its task adds to it, and gives the task its amount.
func (m *marketRead) saveEscrow(ctx context.Context, tx *store.Tx, escrow api.Escrow) (row domain.Escrow, err error) {
	id := string(escrow.ID)
	itsTasks := store.Query{Account: m.Account.Name, Match: store.Match{store.EscrowID: id}}
	tasks, err := store.Tasks.List(ctx, tx, itsTasks)
	if err != nil {
		return row, err
	}
	stored, err := store.Escrows.Find(ctx, tx, m.Account.Name, id)
	if err != nil {
		return row, err
	}
	row = domain.Escrow{Record: m.Record(id), Side: m.ourSide(escrow)}
	row.Agent = string(escrow.SellerAgentID)
	row.Kind = domain.KindEscrow
	row.Status = escrowStatus(escrow)
	row.Description = summarizeJSON(escrow.Metadata)
	row.Amount = provider.Amount(escrow.Credits)
	row.At = m.OrNow(cmp.Or(escrow.CreatedAt.Time, stored.At))
	if !row.Open() && row.Status != domain.Unknown {
		row.ClosedAt = m.OrNow(cmp.Or(escrow.SettledAt, escrow.RefundedAt, escrow.UpdatedAt).Time)
	}
	for _, task := range tasks {
		m.fillFromTask(&row, task)
		task.Amount = row.Amount
		if err := store.Tasks.Save(ctx, tx, task); err != nil {
			return row, err
		}
	}
	if row.Side == "" {
		row.Side, err = sideByHistory(ctx, tx, row)
		if err != nil {
			return row, err
		}
	}
	row.DisplayName = m.memo.Names[row.Agent]
	return row, m.Track(store.Escrows.Put(ctx, tx, row))
}

// sideByHistory finds our side of an escrow that names no party and has no task. We are the buyer if we have booked its
// hold, or relayed an escrow of that amount at that time and lost the answer. Otherwise there is no telling.
func sideByHistory(ctx context.Context, tx *store.Tx, escrow domain.Escrow) (domain.Side, error) {
	const within = 2 * time.Minute // a call's time-out, and clocks that differ
	hold, err := tx.FindListed(ctx, escrow.Account, rowID(escrow.ID, domain.KindHold))
	if err != nil || hold.ID != "" {
		return domain.Buyer, err
	}
	lost, err := tx.UnbookedAttempts(ctx, escrow.Account, domain.OperatorWallet, escrow.At.Add(-within))
	madeIt := func(attempt domain.Attempt) bool {
		return attempt.Amount.Equal(escrow.Amount) && attempt.At.Before(escrow.At.Add(within))
	}
	if slices.ContainsFunc(lost, madeIt) {
		return domain.Buyer, err
	}
	return "", err
}
