package agentsor

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"bursar/clients"
	api "bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// lookups bounds the single tasks and sellers asked after in one read, to stay within the rate limit.
const lookups = 8

// fullList is the length from which a list of tasks may be cut off. It allows for rows that had no id.
const fullList = api.MaxTasks * 9 / 10

type marketMemo struct {
	Ledger provider.Ledger   `json:"ledger"`
	Names  map[string]string `json:"names"` // of selling agents, by id
	Turn   int               `json:"turn"`  // among the open tasks that are no longer listed
	// Recheck is set when an escrow has gone from the list, which may be a passing fault.
	Recheck bool `json:"recheck"`
}

// market is one read of an Agentsor account. Its parts are read together because they explain each
// other: a task has its amount in its escrow, and an escrow its purpose in its task.
type market struct {
	*provider.Read
	memo     marketMemo
	operator api.Operator
	agents   []api.Agent
	tasks    []domain.Task
	escrows  []api.Escrow
	gone     []domain.Escrow // awaited, but not in the complete list
	recheck  bool
	steady   bool // the wallet did not move while the escrows were read
}

func readMarket(ctx context.Context, r *provider.Read) (provider.Save, error) {
	m, client := &market{Read: r}, Client(r.Account)
	var err error
	if m.memo, err = provider.LoadMemo[marketMemo](r); err != nil {
		return nil, err
	}
	if m.operator, err = client.Me(ctx); err != nil {
		return nil, err
	}
	// A part that fails leaves its rows as they were, and the others are still saved. Tasks come after
	// escrows, so that every escrow that has a task is seen with it.
	var agentsErr error
	m.agents, agentsErr = client.Agents(ctx)
	escrowsErr := m.fetchEscrows(ctx)
	tasksErr := m.fetchTasks(ctx)
	// Without our agents, or the task of an escrow that names no party, a sale could be booked as a purchase.
	unclear := tasksErr != nil && slices.ContainsFunc(m.escrows, func(e api.Escrow) bool { return m.side(e) == "" })
	if m.steady = escrowsErr == nil && agentsErr == nil && !unclear; !m.steady {
		m.escrows, m.gone = nil, nil
	} else if m.memo.Recheck = m.recheck; len(m.escrows)+len(m.gone) > 0 || !m.memo.Ledger.Booked.Equal(provider.Amount(m.operator.WalletCredits)) {
		again, err := client.Me(ctx)
		if m.steady = err == nil && provider.Amount(again.WalletCredits).Equal(provider.Amount(m.operator.WalletCredits)); err == nil {
			m.operator = again
		}
	}
	m.fetchNames(ctx)
	return m.save, cmp.Or(agentsErr, escrowsErr, tasksErr)
}

func (m *market) fetchTasks(ctx context.Context) error {
	found := map[string]domain.Task{}
	for _, side := range []domain.Side{domain.Buyer, domain.Seller} {
		tasks, err := m.listTasks(ctx, side)
		if err != nil {
			return err
		}
		for _, task := range tasks {
			row := m.task(task, side)
			if earlier, ok := found[row.ID]; ok && earlier.Side != side {
				row.Side = domain.Both
			}
			found[row.ID] = row
		}
	}
	// An open task that newer ones have pushed off the list is asked after by id.
	open, err := store.Tasks.List(ctx, m.Store, store.Query{Account: m.Account.Name, Open: true})
	if err != nil {
		return err
	}
	open = slices.DeleteFunc(open, func(t domain.Task) bool { return found[t.ID].ID != "" })
	for range min(len(open), lookups) {
		m.memo.Turn = (m.memo.Turn + 1) % len(open)
		stored := open[m.memo.Turn]
		task, err := Client(m.Account).Task(ctx, clients.ID(stored.ID))
		switch {
		case clients.KindOf(err) == clients.NotFound:
			stored.Status = domain.Missing
			found[stored.ID] = stored
		case err != nil:
			return err
		default:
			found[stored.ID] = m.task(task, stored.Side)
		}
	}
	m.tasks = slices.SortedFunc(maps.Values(found), func(a, b domain.Task) int { return cmp.Or(a.At.Compare(b.At), cmp.Compare(a.ID, b.ID)) })
	return nil
}

// listTasks reads one side. The list has no pages, so when it is full of tasks that are all new to us,
// it is read again by status, which reaches further back.
func (m *market) listTasks(ctx context.Context, side domain.Side) ([]api.Task, error) {
	filter := api.TaskFilter{Buyer: side == domain.Buyer}
	tasks, err := Client(m.Account).Tasks(ctx, filter)
	if err != nil || len(tasks) < fullList {
		return tasks, err
	}
	if last, err := store.Tasks.Find(ctx, m.Store, m.Account.Name, string(tasks[len(tasks)-1].ID)); err != nil || last.ID != "" {
		return tasks, err
	}
	for _, filter.Status = range []string{"submitted", "working", "completed", string(domain.Failed), string(domain.Cancelled)} {
		more, err := Client(m.Account).Tasks(ctx, filter)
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
	open, err := m.Store.UnsettledEscrows(ctx, m.Account.Name)
	if err != nil {
		return err
	}
	unseen := map[string]domain.Escrow{}
	for _, escrow := range open {
		unseen[escrow.ID] = escrow
	}
	checkedOpen, empty := false, true
	for page, err := range Client(m.Account).EscrowPages(ctx, "") {
		if err != nil {
			return err
		}
		known := false
		empty = false
		for _, escrow := range page {
			stored, err := store.Escrows.Find(ctx, m.Store, m.Account.Name, string(escrow.ID))
			if err != nil {
				return err
			}
			if known = stored.ID != ""; stored.Unconfirmed || string(stored.Status) != escrowStatus(escrow) || !stored.Amount.Equal(provider.Amount(escrow.Credits)) {
				m.escrows = append(m.escrows, escrow)
			}
			delete(unseen, stored.ID)
		}
		// Stopping early is sound only if the list runs from new to old, which is not documented.
		if !known || m.memo.Recheck || !page[0].CreatedAt.After(page[len(page)-1].CreatedAt.Time) {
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
	m.gone = slices.DeleteFunc(open, func(e domain.Escrow) bool { return unseen[e.ID].ID == "" })
	m.recheck = len(m.gone) > 0 || m.memo.Recheck && empty
	return nil
}

// dropStillOpen saves paging back to old escrows that have not changed, by listing their status instead.
func (m *market) dropStillOpen(ctx context.Context, unseen map[string]domain.Escrow) error {
	for _, status := range []string{string(domain.Held), string(domain.Disputed)} {
		if !slices.ContainsFunc(slices.Collect(maps.Values(unseen)), func(e domain.Escrow) bool { return string(e.Status) == status }) {
			continue
		}
		same, err := Client(m.Account).Escrows(ctx, status)
		if err != nil {
			return err
		}
		for _, escrow := range same {
			if id := store.Label(string(escrow.ID)); string(unseen[id].Status) == escrow.Status {
				delete(unseen, id)
			}
		}
	}
	return nil
}

// nameless reports whether asking for a seller's name again would be of no use.
func nameless(err error) bool {
	return slices.Contains([]clients.Kind{clients.NotFound, clients.Forbidden, clients.Invalid, clients.Malformed}, clients.KindOf(err))
}

// fetchNames learns the sellers' names. They are a courtesy, so a failure leaves the id in their place.
func (m *market) fetchNames(ctx context.Context) {
	if m.memo.Names == nil {
		m.memo.Names = map[string]string{}
	}
	for _, agent := range m.agents {
		m.memo.Names[string(agent.ID)] = store.Label(agent.Name)
	}
	var sellers []clients.ID
	for _, escrow := range m.escrows {
		sellers = append(sellers, escrow.SellerAgentID)
	}
	for _, task := range m.tasks {
		sellers = append(sellers, clients.ID(task.Agent))
	}
	left, tried := lookups, map[clients.ID]bool{}
	for _, id := range sellers {
		if _, asked := m.memo.Names[string(id)]; asked || tried[id] || id == "" || left == 0 {
			continue
		}
		left, tried[id] = left-1, true
		if agent, err := Client(m.Account).MarketplaceAgent(ctx, id); err == nil || nameless(err) {
			m.memo.Names[string(id)] = store.Label(agent.Name)
		}
	}
}
