package agentsor

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"bursar/clients"
	api "bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/store"
)

// fullTaskList is the length from which a list of tasks may have been cut off. It is below the service's limit
// because the client drops rows that have no id.
const fullTaskList = api.MaxTasks * 9 / 10

var taskStatuses = []domain.Status{domain.Submitted, domain.Working, domain.Completed, domain.Failed, domain.Cancelled}

// fetchTasks reads the tasks that we buy and those that we sell, oldest first.
func (m *marketRead) fetchTasks(ctx context.Context) error {
	found := map[string]domain.Task{}
	for _, side := range []domain.Side{domain.Buyer, domain.Seller} {
		tasks, err := m.listTasks(ctx, side)
		if err != nil {
			return err
		}
		for _, task := range tasks {
			row := m.taskOf(task, side)
			if earlier, ok := found[row.ID]; ok && earlier.Side != side {
				row.Side = domain.Both
			}
			found[row.ID] = row
		}
	}
	if err := m.addUnlistedTasks(ctx, found); err != nil {
		return err
	}
	m.tasks = slices.SortedFunc(maps.Values(found), func(a, b domain.Task) int {
		return cmp.Or(a.At.Compare(b.At), cmp.Compare(a.ID, b.ID))
	})
	return nil
}

// listTasks reads one side. The list has no pages, so when it is full of tasks that are all new to us,
// it is read again by status, which reaches further back.
func (m *marketRead) listTasks(ctx context.Context, side domain.Side) ([]api.Task, error) {
	filter := api.TaskFilter{Buyer: side == domain.Buyer}
	tasks, err := m.client.Tasks(ctx, filter)
	if err != nil || len(tasks) < fullTaskList {
		return tasks, err
	}
	oldest, err := store.Tasks.Find(ctx, m.Store, m.Account.Name, string(tasks[len(tasks)-1].ID))
	if err != nil || oldest.ID != "" {
		return tasks, err
	}
	for _, status := range taskStatuses {
		filter.Status = string(status)
		more, err := m.client.Tasks(ctx, filter)
		if err != nil {
			return nil, err
		}
		tasks = append(tasks, more...)
	}
	return tasks, nil
}

// addUnlistedTasks asks by id for open tasks that newer ones have pushed off the list, a few in each read.
func (m *marketRead) addUnlistedTasks(ctx context.Context, found map[string]domain.Task) error {
	open, err := store.Tasks.List(ctx, m.Store, store.Query{Account: m.Account.Name, Open: true})
	if err != nil {
		return err
	}
	unlisted := slices.DeleteFunc(open, func(task domain.Task) bool { return found[task.ID].ID != "" })
	for range min(len(unlisted), maxLookups) {
		m.memo.LastLookup = (m.memo.LastLookup + 1) % len(unlisted)
		stored := unlisted[m.memo.LastLookup]
		task, err := m.client.Task(ctx, clients.ID(stored.ID))
		switch {
		case clients.KindOf(err) == clients.NotFound:
			stored.Status = domain.Missing
			found[stored.ID] = stored
		case err != nil:
			return err
		default:
			found[stored.ID] = m.taskOf(task, stored.Side)
		}
	}
	return nil
}

func (m *marketRead) taskOf(task api.Task, side domain.Side) domain.Task {
	row := domain.Task{
		Record:    m.Record(string(task.ID)),
		Side:      side,
		EscrowID:  string(task.EscrowID),
		Input:     indentJSON(task.Input),
		Output:    indentJSON(task.Output),
		Failure:   task.Reason(),
		UpdatedAt: task.UpdatedAt.Time,
	}
	row.Agent = string(task.SellerAgentID)
	row.Kind = domain.KindHire
	row.Status = cmp.Or(domain.Status(task.Status), domain.Unknown)
	row.Description = summarizeJSON(task.Input)
	row.At = task.CreatedAt.Time
	return row
}
