package paygent

import (
	"cmp"
	"time"

	"bursar/internal/builtin/rest"
)

// tally is what one event, or one day's events, used of one model.
type tally struct {
	Model     string      `db:"model"`
	Tokens    rest.Int    `db:"total_tokens"`
	ToolCalls rest.Int    `db:"tool_count"`
	Cost      rest.Amount `db:"cost_total"`
}

// day is a user's running total for one model on one UTC day.
type day struct {
	ID        int64     `db:"id"`
	ProductID string    `db:"product_id"`
	UserID    string    `db:"user_id"`
	Start     rest.Time `db:"at"`
	tally
}

var (
	days         = rest.NewTable[day]("days")
	dayTallies   = rest.NewTable[tally]("days")
	eventTallies = rest.NewTable[tally]("events")
)

func (e event) addToDay(c *rest.Call) error {
	start := rest.At(e.At.Truncate(rest.Day))
	d, err := days.Find(c, "WHERE product_id = ? AND user_id = ? AND at = ? AND model = ?",
		e.ProductID, e.UserID, start, e.Model)
	if err != nil {
		return err
	}
	save := days.Update
	if d == nil {
		d = &day{ProductID: e.ProductID, UserID: e.UserID, Start: start, tally: tally{Model: e.Model}}
		save = days.Insert
	}
	d.Tokens += e.TotalTokens
	d.ToolCalls += rest.Int(len(e.ToolCalls))
	d.Cost = d.Cost.Plus(e.CostTotal)
	return save(c, d)
}

type usage struct {
	Cost          rest.Amount            `json:"total_cost"`
	Tokens        rest.Int               `json:"total_tokens"`
	TokensByModel map[string]rest.Int    `json:"tokens_by_model"`
	CostByModel   map[string]rest.Amount `json:"cost_by_model"`
	ToolCalls     rest.Int               `json:"tool_calls_count"`
}

// usage sums a period: the whole days in it from their tallies, the hours at each end from the events.
// For Monday 12:00 to Thursday 12:00, that is the events of Monday afternoon, the tallies of Tuesday and
// Wednesday, and the events of Thursday morning. The sums are made here because SQLite would add decimals as floats.
func (u *user) usage(c *rest.Call, p period) (usage, error) {
	firstMidnight := rest.At(p.Start.Add(rest.Day - time.Microsecond).Truncate(rest.Day))
	lastMidnight := rest.At(p.End.Truncate(rest.Day))
	if lastMidnight.Before(firstMidnight.Time) { // the period lies within one day
		firstMidnight = p.End
		lastMidnight = p.End
	}
	parts := []struct {
		table    rest.Table[tally]
		from, to rest.Time
	}{
		{eventTallies, p.Start, firstMidnight},
		{dayTallies, firstMidnight, lastMidnight},
		{eventTallies, lastMidnight, p.End},
	}
	sum := usage{TokensByModel: map[string]rest.Int{}, CostByModel: map[string]rest.Amount{}}
	for _, part := range parts {
		found, err := part.table.All(c, "WHERE product_id = ? AND user_id = ? AND at >= ? AND at < ?",
			u.ProductID, u.ExternalID, part.from, part.to)
		if err != nil {
			return sum, err
		}
		for _, t := range found {
			sum.add(t)
		}
	}
	return sum, nil
}

func (u *usage) add(t tally) {
	u.Cost = u.Cost.Plus(t.Cost)
	u.Tokens += t.Tokens
	u.ToolCalls += t.ToolCalls
	if t.Model != "" {
		u.TokensByModel[t.Model] += t.Tokens
		u.CostByModel[t.Model] = u.CostByModel[t.Model].Plus(t.Cost)
	}
}

func showUsage(c *rest.Call, p *product) (any, error) {
	u, err := getUser(c, p)
	if err := cmp.Or(err, rest.OneOf("breakdown", c.Query("breakdown"), "", "model")); err != nil {
		return nil, err
	}
	var span period
	name := cmp.Or(c.Query("period"), "current_period")
	switch name {
	case "current_period":
		span = u.period(c.Now)
	case "current_month":
		span = monthOf(c.Now.Time)
	default:
		month, err := time.Parse("2006-01", name)
		if err != nil {
			return nil, rest.InvalidParameter("period", "must be current_period, current_month or YYYY-MM")
		}
		span = monthOf(month)
	}
	used, err := u.usage(c, span)
	return struct {
		UserID string `json:"user_id"`
		Period string `json:"period"`
		usage
	}{u.ExternalID, name, used}, err
}
