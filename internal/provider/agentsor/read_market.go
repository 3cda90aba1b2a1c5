package agentsor

import (
	"cmp"
	"context"
	"slices"

	"bursar/clients"
	api "bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// maxLookups bounds the tasks, and the sellers, that one read asks for by id, to stay within the rate limit.
const maxLookups = 8

type marketMemo struct {
	Ledger provider.Ledger   `json:"ledger"`
	Names  map[string]string `json:"names"` // of selling agents, by id
	// LastLookup is the index of the last unlisted task that was asked for by id, so that each gets its turn.
	LastLookup int `json:"turn"`
	// Recheck makes the next read go through every page of escrows. It is set when one has gone from the list,
	// which may be a passing fault.
	Recheck bool `json:"recheck"`
}

// marketRead is one read of an Agentsor account. Its parts are read together because they explain each
// other: a task has its amount in its escrow, and an escrow its purpose in its task.
type marketRead struct {
	*provider.Read
	client *api.Client
	memo   marketMemo

	operator    api.Operator
	agents      []api.Agent // our own
	tasks       []domain.Task
	escrows     []api.Escrow    // those that are new or changed
	goneEscrows []domain.Escrow // stored as open or unconfirmed, but not in the complete list
	recheck     bool            // the memo's next Recheck, if the escrows are saved
	// balanceMatches is set if the operator's balance belongs to these escrows, so that the ledger may compare them.
	balanceMatches bool
}

// readMarket reads the account. A part that fails leaves its rows as they were, and the others are still saved.
func readMarket(ctx context.Context, r *provider.Read) (provider.Save, error) {
	memo, err := provider.LoadMemo[marketMemo](r)
	if err != nil {
		return nil, err
	}
	m := &marketRead{Read: r, client: Client(r.Account), memo: memo}
	m.operator, err = m.client.Me(ctx)
	if err != nil {
		return nil, err
	}
	var agentsErr error
	m.agents, agentsErr = m.client.Agents(ctx)
	// Tasks come after escrows, so that every escrow that has a task is seen with it.
	escrowsErr := m.fetchEscrows(ctx)
	tasksErr := m.fetchTasks(ctx)

	// Without our agents, or the task of an escrow that names no party, our side of it could be mistaken.
	namesNoParty := func(escrow api.Escrow) bool { return m.ourSide(escrow) == "" }
	sidesUnclear := agentsErr != nil || tasksErr != nil && slices.ContainsFunc(m.escrows, namesNoParty)
	if escrowsErr != nil || sidesUnclear {
		m.escrows = nil
		m.goneEscrows = nil
	} else {
		m.memo.Recheck = m.recheck
		m.confirmBalance(ctx)
	}
	m.fetchNames(ctx)
	return m.save, cmp.Or(agentsErr, escrowsErr, tasksErr)
}

// confirmBalance reads the balance a second time if there is anything to book, and sets balanceMatches.
//
// Say the balance reads 1,000, an agent is then hired for 200, and the list has that escrow. Comparing the two
// would book a top-up of 200 that never happened. The second read finds 800, so only the hold is booked, and
// the comparison is left to the next poll.
func (m *marketRead) confirmBalance(ctx context.Context) {
	before := provider.Amount(m.operator.WalletCredits)
	if len(m.escrows) == 0 && len(m.goneEscrows) == 0 && m.memo.Ledger.Booked.Equal(before) {
		m.balanceMatches = true
		return
	}
	operator, err := m.client.Me(ctx)
	if err != nil {
		return
	}
	m.operator = operator
	m.balanceMatches = provider.Amount(operator.WalletCredits).Equal(before)
}

// fetchNames learns the sellers' names. They are only for display, so a failure leaves the id in their place.
func (m *marketRead) fetchNames(ctx context.Context) {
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
	asked := map[clients.ID]bool{}
	for _, id := range sellers {
		if _, known := m.memo.Names[string(id)]; known || asked[id] || id == "" {
			continue
		}
		if len(asked) == maxLookups {
			return
		}
		asked[id] = true
		agent, err := m.client.MarketplaceAgent(ctx, id)
		if err == nil || isPermanent(err) { // an empty name keeps later reads from asking again
			m.memo.Names[string(id)] = store.Label(agent.Name)
		}
	}
}

// isPermanent reports whether the same request would fail again.
func isPermanent(err error) bool {
	switch clients.KindOf(err) {
	case clients.NotFound, clients.Forbidden, clients.Invalid, clients.Malformed:
		return true
	}
	return false
}
