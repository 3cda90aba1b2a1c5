package insight

import (
	"time"

	"bursar/internal/domain"
)

// Totals is the sums of the hosted accounts, or of the built-in ones. They must not be mixed with each other.
type Totals struct {
	HasAccounts bool

	Available Total
	Escrowed  Total // what the owner has put up as buyer
	Incoming  Total // what others hold for the owner's agents
	Owed      Total
	// Those are credits, and these dollars.
	Metered Total // what services have metered in their billing periods
	Models  Total // what model calls have cost this month
}

// Total is one sum, with how far it can be trusted.
type Total struct {
	Amount  domain.Amount // unknown if nothing that it sums has been read
	Present bool          // some account supplies such figures
	Unsure  bool          // some of what it sums is stale, unread or unknown
	// DoubtedAt is the time of the last model call in it that is estimated or unpriced. It is zero if none is.
	DoubtedAt time.Time
}

// Add counts an amount in. One that is unknown makes the total unsure.
func (t *Total) Add(amount domain.Amount) {
	t.Amount = t.Amount.Or(domain.Zero).Add(amount.Or(domain.Zero))
	if !amount.Known() {
		t.Unsure = true
	}
}

// dependOn notes that an account supplies the total, which is thus no fresher than the account.
func (t *Total) dependOn(account domain.Health) {
	t.Present = true
	if account.State() != domain.Fresh {
		t.Unsure = true
	}
	if !account.ReadAt.IsZero() { // an account that was never read does not even add a zero
		t.Add(domain.Zero)
	}
}

// fedBy returns the totals that a feed supplies.
func (t *Totals) fedBy(feed domain.Feed) []*Total {
	switch feed {
	case domain.FeedBalances:
		return []*Total{&t.Available}
	case domain.FeedEscrows:
		return []*Total{&t.Escrowed, &t.Incoming}
	case domain.FeedLoans:
		return []*Total{&t.Owed}
	case domain.FeedMetered:
		return []*Total{&t.Metered}
	}
	return nil
}

// sumTotals sums the built-in accounts, or the hosted ones.
func sumTotals(state State, builtin bool) Totals {
	var t Totals
	included := map[string]bool{}
	for _, account := range state.Health {
		if account.Builtin != builtin {
			continue
		}
		t.HasAccounts = true
		if account.Supplies(domain.FeedModelCalls) { // the relay books them all, so none is stale or unread
			t.Models = sumModelCalls(state.ModelSpenders, builtin)
			continue
		}
		included[account.Name] = true
		for _, feed := range account.Traits.Feeds {
			for _, total := range t.fedBy(feed) {
				total.dependOn(account)
			}
		}
	}
	for _, wallet := range state.Wallets {
		switch {
		case !included[wallet.Account]:
		case wallet.Status == domain.Missing || wallet.Status == domain.Revoked: // nobody can spend these
		case wallet.Kind == domain.KindMetered:
			t.Metered.Add(wallet.Amount)
		default:
			t.Available.Add(wallet.Amount)
		}
	}
	for _, escrow := range state.Escrows {
		switch {
		case !included[escrow.Account]:
		case escrow.Side == "": // it belongs in one of the two
			t.Escrowed.Unsure = true
			t.Incoming.Unsure = true
		case escrow.Side.Buys():
			t.Escrowed.Add(escrow.Amount)
		default:
			t.Incoming.Add(escrow.Amount)
		}
	}
	for _, loan := range state.Loans {
		if included[loan.Account] {
			t.Owed.Add(loan.Outstanding())
		}
	}
	return t
}

func sumModelCalls(spenders []ModelSpender, builtin bool) Total {
	var totals []domain.Part
	for _, spender := range spenders {
		if spender.Builtin == builtin {
			totals = append(totals, spender.Total)
		}
	}
	sum := SumParts(totals...)
	return Total{Amount: sum.Amount, Present: true, DoubtedAt: sum.DoubtedAt}
}
