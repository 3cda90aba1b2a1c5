package store

import (
	"context"

	"bursar/internal/domain"
)

// Allowances holds what agents may spend without asking. Those in force count as open.
var Allowances = newTable(sqlTable[domain.Allowance]{
	name:   "allowances",
	order:  openFirst,
	isOpen: func(a domain.Allowance) bool { return a.Status == domain.Active },
	bind: func(a *domain.Allowance) (*domain.Record, []column) {
		return &a.Record, []column{
			{"used", &a.Used},
			{"until", (*instant)(&a.Until)},
			{"granted_by", (*text)(&a.GrantedBy)},
			{"after_seq", &a.AfterSeq},
		}
	},
})

// Rulings holds why spends became requests or drew on an allowance.
var Rulings = newTable(sqlTable[domain.Ruling]{
	name:       "rulings",
	order:      newestFirst,
	unsearched: true,
	bind: func(r *domain.Ruling) (*domain.Record, []column) {
		return &r.Record, []column{
			{"actor", (*text)(&r.Actor)},
			{"allowance", &r.Allowance},
			{"request", &r.Request},
			{"entry", &r.JournalID},
		}
	},
})

// RuleStates holds a row for each agent that a rule or the brake has dealt with. Those that are to be
// paused, or that the brake has paused, count as open.
var RuleStates = newTable(sqlTable[domain.RuleState]{
	name:       "guards",
	order:      byName,
	unsearched: true,
	isOpen:     func(s domain.RuleState) bool { return s.Burst.Due || s.BrakeSeq != 0 },
	bind: func(s *domain.RuleState) (*domain.Record, []column) {
		return &s.Record, []column{
			{"burst", document[domain.Burst]{&s.Burst}},
			{"refusals", document[domain.Refusals]{&s.Refusals}},
			{"brake", &s.BrakeSeq},
		}
	},
})

// Limits holds the limits that were set on screen or by command, in domain.AllAccounts.
var Limits = newTable(sqlTable[domain.Limits]{
	name:       "limits",
	order:      byName,
	unsearched: true,
	bind: func(l *domain.Limits) (*domain.Record, []column) {
		return &l.Record, []column{
			{"amounts", document[map[domain.LimitKey]domain.Amount]{&l.Amounts}},
			{"set_by", (*text)(&l.SetBy)},
			{"cap_raises", document[[]domain.CapRaise]{&l.Raises}},
		}
	},
})

// RulingOn returns the ruling that turned a spend into the request, or an empty one.
func RulingOn(ctx context.Context, r Reader, request domain.Request) (domain.Ruling, error) {
	found, err := Rulings.query(ctx, r.dbHandle(), " WHERE request = ?", []any{request.Seq})
	if len(found) == 0 || request.Seq == 0 {
		return domain.Ruling{}, err
	}
	return found[0], nil
}
