package paygent

import (
	"time"

	"bursar/internal/provider/paygent"
	"bursar/internal/resource"
	"bursar/internal/typed"
	"bursar/ui"
)

// thisMonth is the billing period of a user who has none yet.
func (s screens) thisMonth() paygent.Billing {
	now := s.Store.Now().UTC()
	start := time.Date(now.Year(), now.Month(), 1, 0, 0, 0, 0, time.UTC)
	return paygent.Billing{Start: start, End: monthAfter(start)}
}

// monthAfter returns the same day of the next month or, if that month is shorter, its last day.
func monthAfter(start time.Time) time.Time {
	end := start.AddDate(0, 1, 0)
	if end.Day() != start.Day() {
		return end.AddDate(0, 0, -end.Day())
	}
	return end
}

// readDay reads a field that holds a day or a time, in UTC. An empty one gives the fallback.
func (s screens) readDay(values ui.Values, name string, fallback time.Time) (time.Time, error) {
	if values[name] == "" {
		return fallback, nil
	}
	read := typed.Future
	if name == "start" {
		read = typed.Past
	}
	moment, err := read(values[name], s.Store.Now().UTC())
	if err != nil {
		return time.Time{}, resource.Usage("%s %w", name, err)
	}
	return moment.Time, nil
}

// billingFrom lays the billingFields over a user's period.
func (s screens) billingFrom(b paygent.Billing, values ui.Values) (paygent.Billing, error) {
	if b.Start.IsZero() {
		b.Start = s.thisMonth().Start
	}
	start, err := s.readDay(values, "start", b.Start)
	if err != nil {
		return b, err
	}
	if values["start"] != "" || b.End.IsZero() {
		b.End = monthAfter(start)
	}
	end, err := s.readDay(values, "end", b.End)
	if err != nil {
		return b, err
	}
	if !end.After(start) {
		return b, resource.Usage("the period must end after it starts, which is %s", start.Format(time.DateOnly))
	}
	b.Start = start
	b.End = end
	b.Stripe = values["stripe"]
	return b, nil
}

func billingLine(b paygent.Billing) ui.Line {
	const layout = "2006-01-02 15:04"
	return ui.Text(b.Start.UTC().Format(layout) + " to " + b.End.UTC().Format(layout) + " UTC")
}
