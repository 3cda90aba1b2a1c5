package views

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/rules"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

// changeRow is a past spend that the rules would treat otherwise. Status is the verdict that they would give.
type changeRow struct {
	domain.Record
	was     rules.Verdict
	outside bool
	rule    string
	because string
}

// TestRules prints the stored spends that the present rules would have treated otherwise, oldest first,
// and returns a sentence that sums them up.
func (s *session) TestRules(ctx context.Context, w io.Writer, q store.Query, format Format) (summary string, err error) {
	agents, err := store.Agents.List(ctx, s.Store, store.Query{Account: q.Account, Agent: q.Agent, Match: store.Match{store.Kind: string(afg.Provider.Service)}})
	if err != nil {
		return "", err
	}
	var (
		rows   []changeRow
		spends int
	)
	for _, agent := range agents {
		count, changes, err := s.Enforcer.Replay(ctx, agent, q.Since)
		if err != nil {
			return "", err
		}
		spends += count
		for _, c := range changes {
			row := changeRow{Record: agent.Record, was: c.Was, outside: c.Outside, rule: c.Would.Rule, because: c.Would.Why}
			row.ID, row.Kind, row.Status, row.At = c.ID, domain.KindSpend, domain.Status(string(c.Would.Verdict)), c.At
			row.Amount, row.Unit, row.Description = c.Amount, domain.Credits, cmp.Or(c.Item, c.Description)
			rows = append(rows, row)
		}
	}
	slices.SortStableFunc(rows, func(a, b changeRow) int { return a.At.Compare(b.At) })
	printing := *s
	printing.printed = true
	_, err = printing.changes(rows).print(ctx, w, store.Query{Account: q.Account}, format)
	return sumUpChanges(spends, rows), err
}

func (s *session) changes(rows []changeRow) resource[changeRow] {
	type row = changeRow
	return resource[row]{
		session: s, timeless: true, rows: computed[row](func(context.Context) ([]row, error) { return rows, nil }),
		columns: []column[row]{
			ageColumn[row](s),
			whoColumn[row]("AGENT"),
			descriptionColumn[row]("ITEM"),
			creditsColumn[row](),
			{title: "WAS", key: "was", value: func(r row) value { return words(string(r.was)) }, cell: func(r row) ui.Line {
				if r.outside {
					return ui.Text("past the relay")
				}
				return ui.Text(string(r.was))
			}},
			{title: "WOULD", cell: func(r row) ui.Line { return ui.Toned(theme.Strong, string(r.Status)) }, key: "would", value: func(r row) value { return words(string(r.Status)) }},
			{title: "RULE", cell: func(r row) ui.Line { return ui.Text(r.rule) }, key: "rule", value: func(r row) value { return words(r.rule) }},
			{title: "WHY", cell: func(r row) ui.Line { return ui.Text(r.because) }, key: "reason", value: func(r row) value { return words(r.because) }},
			field("relayed", func(r row) value { return flag(!r.outside) }),
		},
	}
}

func sumUpChanges(spends int, rows []changeRow) string {
	if spends == 0 {
		return "No stored spends were found, so nothing was tested. A draft config needs the same [[account]] sections as the real one."
	}
	if len(rows) == 0 {
		return fmt.Sprintf("Replayed %s. The rules would have changed none.", plural(spends, "spend"))
	}
	counts := map[string]int{}
	for _, row := range rows {
		counts[string(row.Status)]++
	}
	var parts []string
	for _, verdict := range []rules.Verdict{rules.Ask, rules.Deny, rules.Pause, rules.Hold, rules.Expire, rules.Pass} {
		if n := counts[string(verdict)]; n > 0 {
			parts = append(parts, fmt.Sprintf("%s %d", verdict, n))
		}
	}
	return fmt.Sprintf("Replayed %s. The rules would have changed %d: %s.", plural(spends, "spend"), len(rows), strings.Join(parts, ", "))
}
