package afg

import (
	"context"

	"bursar/internal/builtin/rest"
	"bursar/internal/store/sqlite"
)

// CheckFigures returns a sqlite.DamageError unless each agent's transactions add up to its balance.
func CheckFigures(ctx context.Context, contents sqlite.Contents) error {
	const query = `SELECT agent_id, type, amount FROM transactions UNION ALL SELECT id, 'balance', balance FROM agents`
	rows, err := contents.QueryContext(ctx, query)
	if err != nil {
		return err
	}
	defer rows.Close()
	differences := map[string]rest.Amount{} // by agent: what came in, less what went out and what is left
	for rows.Next() {
		var (
			agentID, kind string
			amount        rest.Amount
		)
		if err := rows.Scan(&agentID, &kind, &amount); err != nil {
			return err
		}
		if kind == typeEarn || kind == typeLoan {
			differences[agentID] = differences[agentID].Plus(amount)
		} else {
			differences[agentID] = differences[agentID].Minus(amount)
		}
	}
	if err := rows.Err(); err != nil {
		return err
	}
	for agentID, difference := range differences {
		if !difference.IsZero() {
			return sqlite.Damaged(contents.Path, "the transactions of %q do not add up to its balance", agentID)
		}
	}
	return nil
}
