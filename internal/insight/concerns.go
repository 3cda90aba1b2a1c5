package insight

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// Concern is one thing that needs attention.
type Concern struct {
	Kind Kind
	// Record is that of Row, except that Description says what is wrong and Amount is the sum at stake.
	domain.Record
	// Row is a JournalEntry, Wallet, Request, Gate, Loan, Escrow or Task; for an account or a config, a bare Record.
	Row domain.Row
	// InDoubt is set if Amount is of model calls, and is estimated wholly or in part.
	InDoubt bool
}

// Key is the same for as long as the concern lasts.
func (c Concern) Key() string { return string(c.Kind) + " " + c.Account + " " + c.ID }

// Label names the kind in words.
func (k Kind) Label() string { return strings.ReplaceAll(string(k), "_", " ") }

// Report is what needs attention at one moment. It is never modified.
type Report struct {
	At        time.Time
	Concerns  []Concern // the most pressing first
	Health    []domain.Health
	Truncated []Kind // the kinds of which there may be more than were read
}

// maxRowsPerKind bounds the rows read for one kind of concern.
const maxRowsPerKind = 500

// Report ranks what needs attention: by kind, and within a kind by amount and then by age.
func (a *Analyst) Report(ctx context.Context, state State) (*Report, error) {
	spending, err := a.Spending(ctx)
	if err != nil {
		return nil, err
	}
	now := a.store.Now()
	requests, err := store.Requests.First(ctx, a.store, store.Query{Open: true}, maxRowsPerKind)
	if err != nil {
		return nil, err
	}
	recentBlocks := store.Query{Text: "blocked:yes", Since: now.Add(-blockedWithin)}
	blocks, err := store.Gates.First(ctx, a.store, recentBlocks, maxRowsPerKind)
	if err != nil {
		return nil, err
	}
	failedTasks, err := store.Tasks.First(ctx, a.store, store.Query{
		Match: store.Match{store.Status: string(domain.Failed)},
		Since: now.Add(-Days * day), // a task is dated by its start, which may be long before it fails
		Sort:  store.At,
	}, maxRowsPerKind)
	if err != nil {
		return nil, err
	}

	r := &Report{At: now, Health: state.Health}
	if len(requests) == maxRowsPerKind {
		r.Truncated = append(r.Truncated, Approval)
	}
	if len(blocks) == maxRowsPerKind {
		r.Truncated = append(r.Truncated, UserBlocked)
	}
	r.addConfigFaults(state.Relays)
	r.addFailingAccounts(state.Health)
	r.addUnknownOutcomes(state.OpenEntries)
	r.addDefaultedLoans(state.Loans)
	r.addHeldEscrows(state.Escrows)
	r.addRequests(requests)
	r.addBlockedUsers(state.Wallets, blocks)
	for _, wallet := range state.Wallets {
		if wallet.Kind == domain.KindAvailable && wallet.Status == domain.Active {
			burn := spending.Burn(wallet)
			r.addRunaway(wallet, burn)
			r.addRunningDry(wallet, burn)
			r.addExpiringCredits(wallet)
		}
	}
	for _, spender := range state.ModelSpenders {
		r.addModelSpender(spender, spending)
	}
	r.addFailedTasks(failedTasks)
	r.rank()
	return r, nil
}

func (r *Report) rank() {
	kinds := Kinds()
	slices.SortStableFunc(r.Concerns, func(a, b Concern) int {
		if a.Kind != b.Kind {
			return cmp.Compare(slices.Index(kinds, a.Kind), slices.Index(kinds, b.Kind))
		}
		largestFirst := cmp.Or(compareAmounts(b.Credits(), a.Credits()), a.At.Compare(b.At))
		if a.Kind == RunningDry { // the amount is what is left, so the least is the most pressing
			return -largestFirst
		}
		return largestFirst
	})
}

func newConcern(kind Kind, row domain.Row, description string) Concern {
	concern := Concern{Kind: kind, Record: row.Base(), Row: row}
	concern.Description = description
	return concern
}

func (r *Report) add(concern Concern) { r.Concerns = append(r.Concerns, concern) }

// HasConfigFault reports whether a relay runs on its last good config.
func HasConfigFault(relay store.Relay) bool { return relay.Fault != "" }

// addConfigFaults adds one concern for each faulty file, however many relays read it. They have no account.
func (r *Report) addConfigFaults(relays []store.Relay) {
	added := map[string]bool{}
	for _, relay := range relays {
		file := relay.Host + ":" + relay.Config
		if HasConfigFault(relay) && !added[file] {
			added[file] = true
			row := domain.Record{ID: file, At: relay.FaultSince}
			folder, _ := filepath.Split(relay.Config) // it would leave a narrow screen no room for the problem
			fault := strings.TrimPrefix(relay.Fault, folder)
			r.add(newConcern(ConfigFault, row, "last good rules kept: "+fault))
		}
	}
}

func (r *Report) addFailingAccounts(accounts []domain.Health) {
	for _, account := range accounts {
		if len(account.Problems) > 0 {
			row := domain.Record{Account: account.Name, ID: account.Name, At: account.ReadAt}
			r.add(newConcern(AccountFailing, row, account.Problems[0].Message))
		}
	}
}

func (r *Report) addUnknownOutcomes(entries []domain.JournalEntry) {
	for _, entry := range entries {
		if entry.Status == domain.Unknown {
			description := fmt.Sprintf("%s %s may or may not have happened", entry.Verb(), entry.Target)
			r.add(newConcern(UnknownOutcome, entry, description))
		}
	}
}

func (r *Report) addDefaultedLoans(loans []domain.Loan) {
	for _, loan := range loans {
		if loan.Status == domain.Defaulted {
			concern := newConcern(LoanDefaulted, loan, fmt.Sprintf("still owed, of %s lent", loan.Amount.In(loan.Unit)))
			concern.Amount = loan.Outstanding()
			r.add(concern)
		}
	}
}

func (r *Report) addHeldEscrows(escrows []domain.Escrow) {
	for _, escrow := range escrows {
		switch {
		case escrow.Status == domain.Disputed:
			r.add(newConcern(EscrowHeld, escrow, "disputed: "+cmp.Or(escrow.Description, escrow.ID)))
		case !escrow.At.IsZero() && r.At.Sub(escrow.At) > heldFor:
			r.add(newConcern(EscrowHeld, escrow, cmp.Or(escrow.Description, "escrow "+escrow.ID)))
		}
	}
}

// addRequests adds the open requests, and marks those that repeat an older one.
func (r *Report) addRequests(newestFirst []domain.Request) {
	firstID := map[duplicateKey]string{}
	for _, request := range slices.Backward(newestFirst) {
		key := duplicateKeyOf(request)
		description := cmp.Or(request.Label(), "(no description)")
		switch id, repeats := firstID[key]; {
		case request.Kind == domain.KindModelCall: // two prompts are not alike for costing the same
			description = "a call to " + description
		case repeats && key.label != "":
			description = fmt.Sprintf("repeats %s: %s", id, description)
		default:
			firstID[key] = request.ID
		}
		concern := newConcern(Approval, request, description)
		concern.InDoubt = request.Kind == domain.KindModelCall
		r.add(concern)
	}
}

// addBlockedUsers adds one concern for each user, whichever limit stops them.
func (r *Report) addBlockedUsers(wallets []domain.Wallet, blocks []domain.Gate) {
	added := map[walletKey]bool{}
	for _, wallet := range wallets {
		if wallet.Status == domain.HardGate {
			added[walletKey{wallet.Account, wallet.ID}] = true
			limit := wallet.Limit.In(wallet.Unit)
			if model, found := wallet.TightestModel(); found {
				limit = model.TokenLimit.In(domain.Tokens) + " for " + model.Name
			}
			r.add(newConcern(UserBlocked, wallet, "at the period's limit of "+limit))
		}
	}
	for _, gate := range blocks {
		user := walletKey{gate.Account, gate.Agent}
		if added[user] || IsAboutCap(gate) { // an event does not say whether the cap has been raised since
			continue
		}
		added[user] = true
		concern := newConcern(UserBlocked, gate, "a call was blocked at the limit of "+gate.Limit.In(gate.Unit))
		concern.ID = gate.Agent // so that the user's next blocked call is the same concern
		r.add(concern)
	}
}

// addModelSpender adds an agent's runaway wallets, and one concern if its calls are stopped at any cap.
func (r *Report) addModelSpender(spender ModelSpender, spending *Spending) {
	isAdded := false
	for _, wallet := range spender.Wallets {
		if wallet.Status != domain.Active {
			continue
		}
		if burn := spending.Burn(wallet.Wallet); burn.Runaway.Known() {
			concern := runawayConcern(wallet.Wallet, burn)
			concern.InDoubt = InDoubtSince(SumParts(wallet.Parts...), r.At.Add(-day))
			r.add(concern)
		}

		if use, found := Tightest(wallet.Caps); found && use.IsReached() && !isAdded {
			isAdded = true
			limit := use.Total().Dollars().In(domain.USD)
			concern := newConcern(AtCap, wallet.Wallet, fmt.Sprintf("has spent its %s %s", limit, use.Current()))
			concern.Amount = use.Spent.Dollars()
			concern.InDoubt = InDoubtSince(spender.Total, use.Start)
			r.add(concern)
		}
	}
}

func (r *Report) addRunaway(wallet domain.Wallet, burn Burn) {
	if burn.Runaway.Known() {
		r.add(runawayConcern(wallet, burn))
	}
}

func runawayConcern(wallet domain.Wallet, burn Burn) Concern {
	concern := newConcern(Runaway, wallet, burn.Times().Figure("")+"× its normal day, in 24h")
	concern.Amount = burn.Runaway
	return concern
}

func (r *Report) addRunningDry(wallet domain.Wallet, burn Burn) {
	pace := Rough(burn.PerDay).Figure(wallet.Unit)
	switch {
	case burn.EmptiedEarly(wallet):
		r.add(newConcern(RunningDry, wallet, "empty within hours of its first spend"))
	case burn.Empties && wallet.Amount.Sign() <= 0:
		r.add(newConcern(RunningDry, wallet, fmt.Sprintf("empty, after %s a day", pace)))
	case burn.Empties && burn.Left < DryWithin:
		r.add(newConcern(RunningDry, wallet, fmt.Sprintf("empty in %s at %s a day", Span(burn.Left), pace)))
	}
}

func (r *Report) addExpiringCredits(wallet domain.Wallet) {
	expiresSoon := func(at time.Time) bool { return at.After(r.At) && at.Sub(r.At) < ExpiresWithin }
	if !expiresSoon(wallet.Until) || wallet.Amount.Sign() <= 0 {
		return
	}
	var expiring domain.Amount // stays unknown if the service does not list the grants
	for _, part := range wallet.Parts {
		if expiresSoon(part.Until) {
			expiring = Sum(expiring, part.Amount)
		}
	}
	concern := newConcern(CreditsExpire, wallet, "next expiry in "+Span(wallet.Until.Sub(r.At)))
	concern.Amount = expiring
	r.add(concern)
}

func (r *Report) addFailedTasks(tasks []domain.Task) {
	for _, task := range tasks {
		if failedAt := cmp.Or(task.UpdatedAt, task.At); r.At.Sub(failedAt) < failedWithin {
			concern := newConcern(TaskFailed, task, cmp.Or(task.Failure, task.Description, "no reason was given"))
			concern.At = failedAt
			r.add(concern)
		}
	}
}
