package poll

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"bursar/clients"
	"bursar/clients/agentsor"
	"bursar/internal/connect"
	"bursar/internal/fleet"
	"bursar/internal/store"
)

// lookups bounds the single tasks and sellers asked after in one read, to stay within the rate limit.
const lookups = 8

type marketMemo struct {
	Ledger ledger            `json:"ledger"`
	Names  map[string]string `json:"names"` // of selling agents, by id
}

// market is one read of an Agentsor account. Its parts are read together because they explain each
// other: a task has its amount in its escrow, and an escrow its purpose in its task.
type market struct {
	*read
	memo     marketMemo
	operator agentsor.Operator
	agents   []agentsor.Agent
	tasks    []fleet.Task
	escrows  []agentsor.Escrow
	steady   bool // the wallet did not move while the escrows were read
}

func readMarket(ctx context.Context, r *read) (save, error) {
	m, client := &market{read: r}, r.account.Agentsor
	var err error
	if m.memo, err = recall[marketMemo](r); err != nil {
		return nil, err
	}
	if m.operator, err = client.Me(ctx); err != nil {
		return nil, err
	}
	// A part that fails leaves its rows as they were, and the others are still saved.
	var agentsErr error
	m.agents, agentsErr = client.Agents(ctx)
	tasksErr := m.fetchTasks(ctx)
	escrowsErr := m.fetchEscrows(ctx)
	if m.steady = escrowsErr == nil; !m.steady {
		m.escrows = nil
	} else if len(m.escrows) > 0 || !m.memo.Ledger.Booked.Equal(connect.Amount(m.operator.WalletCredits)) {
		again, err := client.Me(ctx)
		if m.steady = err == nil && again.WalletCredits.Decimal.Equal(m.operator.WalletCredits.Decimal); err == nil {
			m.operator = again
		}
	}
	if agentsErr != nil {
		m.escrows, m.steady = nil, false // without our agents, a sale could be booked as a purchase
	}
	m.fetchNames(ctx)
	return m.save, cmp.Or(agentsErr, escrowsErr, tasksErr)
}

func (m *market) fetchTasks(ctx context.Context) error {
	found := map[string]fleet.Task{}
	for _, side := range []fleet.Side{fleet.Buyer, fleet.Seller} {
		tasks, err := m.listTasks(ctx, side)
		if err != nil {
			return err
		}
		for _, task := range tasks {
			row := m.task(task, side)
			if earlier, ok := found[row.ID]; ok && earlier.Side != side {
				row.Side = fleet.Both
			}
			found[row.ID] = row
		}
	}
	// An open task that newer ones have pushed off the list is asked after by id.
	open, err := store.Tasks.List(ctx, m, store.Query{Account: m.account.Name, Urgent: true})
	if err != nil {
		return err
	}
	open = slices.DeleteFunc(open, func(t fleet.Task) bool { return found[t.ID].ID != "" })
	for _, stored := range open[:min(len(open), lookups)] {
		task, err := m.account.Agentsor.Task(ctx, clients.ID(stored.ID))
		switch {
		case clients.KindOf(err) == clients.NotFound:
			stored.Status = fleet.Missing
			found[stored.ID] = stored
		case err != nil:
			return err
		default:
			found[stored.ID] = m.task(task, stored.Side)
		}
	}
	m.tasks = slices.SortedFunc(maps.Values(found), func(a, b fleet.Task) int { return a.At.Compare(b.At) })
	return nil
}

// listTasks reads one side. The list has no pages, so when it is full of tasks that are all new to us,
// it is read again by status, which reaches further back.
func (m *market) listTasks(ctx context.Context, side fleet.Side) ([]agentsor.Task, error) {
	filter := agentsor.TaskFilter{Buyer: side == fleet.Buyer}
	tasks, err := m.account.Agentsor.Tasks(ctx, filter)
	if err != nil || len(tasks) < agentsor.MaxTasks {
		return tasks, err
	}
	if last, err := store.Tasks.Find(ctx, m, m.account.Name, string(tasks[len(tasks)-1].ID)); err != nil || last.ID != "" {
		return tasks, err
	}
	for _, filter.Status = range []string{"submitted", "working", "completed", fleet.Failed, fleet.Cancelled} {
		more, err := m.account.Agentsor.Tasks(ctx, filter)
		if err != nil {
			return nil, err
		}
		tasks = append(tasks, more...)
	}
	return tasks, nil
}

// fetchEscrows finds the escrows that are new or changed. It stops paging at known ground, once every
// escrow that was open has been seen.
func (m *market) fetchEscrows(ctx context.Context) error {
	open, err := m.UnsettledEscrows(ctx, m.account.Name)
	if err != nil {
		return err
	}
	unseen := map[clients.ID]string{}
	for _, escrow := range open {
		unseen[clients.ID(escrow.ID)] = escrow.Status
	}
	checkedOpen := false
	for page, err := range m.account.Agentsor.EscrowPages(ctx, "") {
		if err != nil {
			return err
		}
		known := false
		for _, escrow := range page {
			stored, err := store.Escrows.Find(ctx, m, m.account.Name, string(escrow.ID))
			if err != nil {
				return err
			}
			if known = stored.ID != ""; stored.Unconfirmed || stored.Status != escrow.Status || !stored.Amount.Equal(connect.Amount(escrow.Credits)) {
				m.escrows = append(m.escrows, escrow)
			}
			delete(unseen, escrow.ID)
		}
		// Stopping early is sound only if the list runs from new to old, which is not documented.
		if !known || !page[0].CreatedAt.After(page[len(page)-1].CreatedAt.Time) {
			continue
		}
		if !checkedOpen {
			if checkedOpen, err = true, m.dropStillOpen(ctx, unseen); err != nil {
				return err
			}
		}
		if len(unseen) == 0 {
			break
		}
	}
	return nil
}

// dropStillOpen saves paging back to old escrows that have not changed, by listing their status instead.
func (m *market) dropStillOpen(ctx context.Context, unseen map[clients.ID]string) error {
	for _, status := range []string{fleet.Held, fleet.Disputed} {
		if !slices.Contains(slices.Collect(maps.Values(unseen)), status) {
			continue
		}
		same, err := m.account.Agentsor.Escrows(ctx, status)
		if err != nil {
			return err
		}
		for _, escrow := range same {
			if unseen[escrow.ID] == escrow.Status {
				delete(unseen, escrow.ID)
			}
		}
	}
	return nil
}

// fetchNames learns the sellers' names. They are a courtesy, so a failure leaves the id in their place.
func (m *market) fetchNames(ctx context.Context) {
	if m.memo.Names == nil {
		m.memo.Names = map[string]string{}
	}
	for _, agent := range m.agents {
		m.memo.Names[string(agent.ID)] = agent.Name
	}
	left := lookups
	for _, escrow := range m.escrows {
		id := escrow.SellerAgentID
		if _, asked := m.memo.Names[string(id)]; asked || id == "" || left == 0 {
			continue
		}
		left--
		if agent, err := m.account.Agentsor.MarketplaceAgent(ctx, id); err == nil || clients.KindOf(err) == clients.NotFound {
			m.memo.Names[string(id)] = agent.Name
		}
	}
}
