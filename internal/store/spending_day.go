package store

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"bursar/internal/domain"
)

// Quarter is the resolution of the spending rollup. In every time zone, midnight falls between two quarters.
const Quarter = 15 * time.Minute

const (
	utcDay         = 24 * time.Hour
	quartersPerDay = int(utcDay / Quarter)
)

// SpendingDay is what one wallet spent on one UTC day.
//
// It keeps the day's running total at each quarter of an hour that had spending, numbered from 0 at midnight. A
// wallet that spent 40 at 09:05, 55 at 09:20 and 5 at 14:00 has
//
//	36=40 37=95 56=100
//
// So any span is the difference of two totals. From 09:15 to 15:00, quarters 37 to 59, it spent 100 - 40 = 60. If
// a spend of 10 at 11:00 is read late, it gets a pair of its own and raises every later total:
//
//	36=40 37=95 44=105 56=110
type SpendingDay struct {
	Account  string
	Wallet   string
	Start    time.Time
	quarters string
}

// Between returns what was spent on this day from the quarter that holds from, up to but not including the quarter
// that holds to.
func (d SpendingDay) Between(from, to time.Time) domain.Amount {
	if !to.After(d.Start) || from.Sub(d.Start) >= utcDay {
		return domain.Zero
	}
	beforeEnd, _ := d.splitAt(d.quarterOf(to))
	beforeStart, _ := d.splitAt(d.quarterOf(from))
	return lastTotal(beforeEnd).Sub(lastTotal(beforeStart))
}

func (d SpendingDay) quarterOf(at time.Time) int { return int(at.Sub(d.Start) / Quarter) }

// splitAt splits the running totals into those before a quarter and the rest.
func (d SpendingDay) splitAt(quarter int) (before, rest string) {
	if quarter >= quartersPerDay {
		return d.quarters, ""
	}
	rest = d.quarters
	for rest != "" {
		pair, later, _ := strings.Cut(rest, " ")
		number, _, _ := strings.Cut(pair, "=")
		if n, _ := strconv.Atoi(number); n >= quarter {
			break
		}
		rest = later
	}
	return strings.TrimSpace(strings.TrimSuffix(d.quarters, rest)), rest
}

// lastTotal returns the last of some running totals: zero if there are none, and unknown if the text is damaged.
func lastTotal(quarters string) domain.Amount {
	if quarters == "" {
		return domain.Zero
	}
	var total domain.Amount
	_ = total.Scan(quarters[strings.LastIndexByte(quarters, '=')+1:])
	return total
}

// plus returns the running totals with more spent at a time.
func (d SpendingDay) plus(at time.Time, spent domain.Amount) string {
	quarter := d.quarterOf(at)
	before, rest := d.splitAt(quarter)
	pairs := strings.Fields(rest)
	if prefix := strconv.Itoa(quarter) + "="; !strings.HasPrefix(rest, prefix) { // the quarter's first spend
		pairs = slices.Insert(pairs, 0, prefix+lastTotal(before).String())
	}
	for i, pair := range pairs {
		number, _, _ := strings.Cut(pair, "=")
		pairs[i] = number + "=" + lastTotal(pair).Add(spent).String()
	}
	return strings.TrimSpace(before + " " + strings.Join(pairs, " "))
}
