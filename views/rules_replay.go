package views

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/rules"
	"bursar/internal/store"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

func (s seat) TestRules(ctx context.Context, w io.Writer, q store.Query, format export.Format) (string, error) {
	if _, err := s.Monitor.ReadSnapshot(ctx); err != nil { // it says which accounts are in use
		return "", err
	}
	spenders, err := s.pastSpenders(ctx, q)
	if err != nil {
		return "", err
	}
	var (
		rows   []changeRow
		spends int
	)
	for _, spender := range spenders {
		count, changes, err := s.Enforcer.Replay(ctx, spender.caller, q.Since)
		if err != nil {
			return "", err
		}
		spends += count
		for _, change := range changes {
			rows = append(rows, changeRowOf(spender, change))
		}
	}
	slices.SortStableFunc(rows, func(a, b changeRow) int { return a.At.Compare(b.At) })
	_, err = changesListing(s.ForPrinting(), rows).Print(ctx, w, store.Query{Account: q.Account}, format)
	return sumUpChanges(spends, rows), err
}

// pastSpender is a caller whose spends can be replayed.
type pastSpender struct {
	caller      rules.Caller
	displayName string
}

// pastSpenders returns the callers of each gated account that a query picks.
func (s seat) pastSpenders(ctx context.Context, q store.Query) (spenders []pastSpender, err error) {
	for _, account := range s.AccountsThat(provider.GatesSpends) {
		if q.Account != "" && q.Account != account {
			continue
		}
		callers, err := s.Enforcer.PastCallers(ctx, account)
		if err != nil {
			return nil, err
		}
		for _, caller := range callers {
			agent, err := store.Agents.Find(ctx, s.Store, account, caller.Agent)
			if err != nil {
				return nil, err
			}
			name := cmp.Or(agent.DisplayName, caller.Agent)
			if q.Agent == "" || q.Agent == caller.Agent || q.Agent == name {
				spenders = append(spenders, pastSpender{caller: caller, displayName: name})
			}
		}
	}
	return spenders, nil
}

// changeRow is a past spend that the rules would treat otherwise. Status is the verdict that they would give.
type changeRow struct {
	domain.Record
	was     rules.Verdict
	outside bool
	rule    string
	because string
}

func changeRowOf(spender pastSpender, change rules.Change) changeRow {
	record := domain.Record{Account: spender.caller.Account, Agent: spender.caller.Agent}
	record.DisplayName = spender.displayName
	record.ID = change.ID
	record.Kind = domain.KindSpend
	record.Status = domain.Status(change.Would.Verdict)
	record.At = change.At
	record.Unit = cmp.Or(change.Unit, domain.Credits)
	record.Amount = change.Amount.CreditsAs(record.Unit)
	record.Description = cmp.Or(change.Item, change.Description)
	return changeRow{
		Record:  record,
		was:     change.Was,
		outside: change.Outside,
		rule:    change.Would.Rule,
		because: change.Would.Why,
	}
}

func changesListing(s *resource.Session, rows []changeRow) *resource.Resource {
	type row = changeRow
	return resource.New(s, resource.Screen[row]{
		Compute: func(context.Context) ([]row, error) { return rows, nil },
		Columns: []resource.Column[row]{
			resource.AgeColumn[row](s),
			resource.NameColumn[row]("AGENT"),
			resource.DescriptionColumn[row]("ITEM"),
			resource.AmountColumn(func(r row) ui.Line { return display.CellOr(r.Amount, r.Unit, "–") }),
			{
				Title: "WAS",
				Key:   "was",
				Value: func(r row) export.Value { return export.Text(r.was) },
				Cell: func(r row) ui.Line {
					if r.outside {
						return ui.Text("past the relay")
					}
					return ui.Text(string(r.was))
				},
			},
			{
				Title: "WOULD",
				Cell:  func(r row) ui.Line { return ui.Toned(theme.Strong, string(r.Status)) },
				Key:   "would",
				Value: func(r row) export.Value { return export.Text(r.Status) },
			},
			{
				Title: "RULE",
				Cell:  func(r row) ui.Line { return ui.Text(r.rule) },
				Key:   "rule",
				Value: func(r row) export.Value { return export.Text(r.rule) },
			},
			{
				Title: "WHY",
				Cell:  func(r row) ui.Line { return ui.Text(r.because) },
				Key:   "reason",
				Value: func(r row) export.Value { return export.Text(r.because) },
			},
			resource.Field("relayed", func(r row) export.Value { return export.Bool(!r.outside) }),
		},
		Options: resource.Options{
			NeverStale: true,
		},
	})
}

func sumUpChanges(spends int, rows []changeRow) string {
	if spends == 0 {
		return "No stored spends were found, so nothing was tested. " +
			"A draft config needs the same [[account]] sections as the real one."
	}
	if len(rows) == 0 {
		return fmt.Sprintf("Replayed %s. The rules would have changed none.", wording.Plural(spends, "spend"))
	}
	counts := map[rules.Verdict]int{}
	for _, row := range rows {
		counts[rules.Verdict(row.Status)]++
	}
	var tallies []string
	verdicts := []rules.Verdict{rules.Ask, rules.AtCap, rules.Deny, rules.Pause, rules.Hold, rules.Expire, rules.Pass}
	for _, verdict := range verdicts {
		if n := counts[verdict]; n > 0 {
			tallies = append(tallies, fmt.Sprintf("%s %d", verdict, n))
		}
	}
	return fmt.Sprintf("Replayed %s. The rules would have changed %d: %s.",
		wording.Plural(spends, "spend"), len(rows), strings.Join(tallies, ", "))
}
