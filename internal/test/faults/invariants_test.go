package faults

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentsor"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
)

// groundTruth is the simulation's own account of what happened, kept from the wire and not from Bursar.
type groundTruth struct {
	entries      map[string]*turn // by the journal entry that each was sent under
	unsettled    []*turn          // those that were open when last looked at
	acknowledged map[string]bool  // entries that someone was told are done
	requests     map[string]*turn // by their id at AFG
	asked        []string         // the ids that agents were told
	spentKeys    map[string]bool
	balances     map[string]int64 // what each AFG wallet should hold
	paidAtAFG    []payment        // the approvals, and the spends under no limit, that were acknowledged

	openDialog func() // a decision whose dialog was left open, to be confirmed much later
	depth      int    // of nested turns
	spends     int
	faulted    int // decisions that met a fault or a crash after their claim
	counts     map[string]int
	trace      []string
}

func newGroundTruth() groundTruth {
	return groundTruth{
		entries:      map[string]*turn{},
		acknowledged: map[string]bool{},
		requests:     map[string]*turn{},
		spentKeys:    map[string]bool{},
		balances:     map[string]int64{},
		counts:       map[string]int{},
	}
}

func (w *world) log(format string, args ...any) {
	w.trace = append(w.trace, w.now.Format(time.TimeOnly)+" "+fmt.Sprintf(format, args...))
}

// noteSent checks that a write was committed to the store before it left, and leaves only once.
func (w *world) noteSent(in *instance, t *turn) {
	sending := store.Query{Open: true, Statuses: []domain.Status{domain.Sending}}
	if t.isSpend() {
		mine := func(a domain.Attempt) bool {
			return a.Agent == t.agent && whole(a.Amount) == t.amount && a.Item == t.target
		}
		if !slices.ContainsFunc(must(store.Attempts.List(w.ctx, in.Store, sending)), mine) {
			failf("sent before it was recorded: a spend by %s", t.agent)
		}
		return
	}
	claims := must(store.Journal.List(w.ctx, in.Store, sending))
	i := slices.IndexFunc(claims, func(claim domain.JournalEntry) bool {
		return claim.Verb() == t.verb && claim.Target == t.target
	})
	if i < 0 {
		failf("sent before it was recorded: %s %s", t.verb, t.target)
	}
	claim := claims[i]
	if w.entries[claim.ID] != nil {
		failf("sent twice: entry %s, %s %s", claim.ID, t.verb, t.target)
	}
	// A new entry is a resend too, if an earlier one for the same thing took effect. Agents can be
	// paused again and again, and a loan repaid again from a new total.
	if t.verb == afg.RepayVerb.Name {
		t.key = t.target + " from " + claim.Baseline.String()
	}
	repeatable := t.verb == actions.PauseVerb.Name || t.verb == actions.ResumeVerb.Name
	for _, earlier := range w.entries {
		same := earlier.verb == t.verb && earlier.target == t.target && earlier.key == t.key
		if same && earlier.applied && !repeatable {
			failf("sent twice: entries %s and %s, %s %s", earlier.entry, claim.ID, t.verb, t.target)
		}
	}
	t.entry = claim.ID
	w.entries[claim.ID] = t
	w.unsettled = append(w.unsettled, t)
	w.counts["sent: "+string(t.verb)]++
}

// noteApplied books a write that its service carried out.
func (w *world) noteApplied(t *turn, answer []byte) {
	if t.isSpend() {
		if t.applied || w.spentKeys[t.key] {
			failf("sent twice: a spend by %s with the key %q", t.agent, t.key)
		}
		w.spentKeys[t.key] = t.key != ""
	}
	t.applied = true
	switch {
	case t.try != nil && t.try.order.account != wallets:
		w.noteMade(t.try)
	case t.verb == ask:
		var told receipt
		check(json.Unmarshal(answer, &told))
		w.requests[string(told.ID)] = t
	case t.amount != 0:
		w.balances[t.agent] -= t.amount
	}
}

// queryService returns one column from a service's own database.
func queryService(w *world, account, query string, args ...any) (values []string) {
	rows := must(w.services[account].db.QueryContext(w.ctx, query, args...))
	defer rows.Close()
	for rows.Next() {
		var value string
		check(rows.Scan(&value))
		values = append(values, value)
	}
	check(rows.Err())
	return values
}

// effect is where a verb's result shows in a service's own database.
type effect struct {
	account string
	table   string
	status  domain.Status
}

// effects has the verbs whose result someone else can bring about too. An entry of one may rightly be inferred as
// done although its own write never arrived.
var effects = map[domain.Verb]effect{
	approvals.ApproveVerb.Name: {account: wallets, table: "requests", status: domain.Approved},
	actions.PauseVerb.Name:     {account: wallets, table: "agents", status: domain.Paused},
	actions.ResumeVerb.Name:    {account: wallets, table: "agents", status: domain.Active},
	agentsor.SettleVerb.Name:   {account: market, table: "escrows", status: domain.Settled},
	agentsor.RefundVerb.Name:   {account: market, table: "escrows", status: domain.Refunded},
	agentsor.CancelVerb.Name:   {account: market, table: "tasks", status: domain.Cancelled},
}

func (w *world) statusAt(account, table, id string) domain.Status {
	return domain.Status(queryService(w, account, "SELECT status FROM "+table+" WHERE id = ?", id)[0])
}

// effectShows reports whether a turn's target has the status that its verb gives, whoever gave it that.
func (w *world) effectShows(t *turn) bool {
	e, found := effects[t.verb]
	return found && w.statusAt(e.account, e.table, t.target) == e.status
}

// checkJournal looks at each entry as soon as it has an outcome.
func (w *world) checkJournal() {
	r := w.instances[0].Store
	open := must(store.Journal.List(w.ctx, r, store.Query{Open: true}))
	w.unsettled = slices.DeleteFunc(w.unsettled, func(t *turn) bool {
		if slices.ContainsFunc(open, func(a domain.JournalEntry) bool { return a.ID == t.entry }) {
			return false
		}
		account := wallets
		if effects[t.verb].account == market {
			account = market
		}
		entry := must(store.Journal.Get(w.ctx, r, account, t.entry))
		if entry.Inferred {
			w.counts[string("inferred: "+entry.Status)]++
		}
		if entry.Status == domain.Done && !t.applied && (!entry.Inferred || !w.effectShows(t)) {
			failf("reads done, but was not: entry %s, %s %s", t.entry, t.verb, t.target)
		}
		return true
	})
}

// checkTold asks the relay about a request as its agent, and as another.
func (w *world) checkTold(id string) {
	agent := w.requests[id].agent
	answer := w.call(w.idle(), agent, http.MethodGet, "/approvals/"+id, "", "")
	var told receipt
	if json.Unmarshal(answer.Body.Bytes(), &told) != nil || answer.Code != http.StatusOK {
		failf("acknowledged and lost: request %s: %s", id, answer.Body)
	}
	truth := w.statusAt(wallets, "requests", id)
	if (told.Status == domain.Approved || told.Status == domain.Rejected) && told.Status != truth {
		failf("told wrongly: request %s is %s, and its agent heard %s", id, truth, told.Status)
	}
	if told.Status == domain.Withdrawn && truth != domain.Rejected {
		failf("told wrongly: request %s is %s, and its agent heard that it is withdrawn", id, truth)
	}
	agents := w.mix.agents
	other := agents[(slices.Index(agents, agent)+1)%len(agents)]
	answer = w.call(w.idle(), other, http.MethodGet, "/approvals/"+id, "", "")
	if answer.Code != http.StatusNotFound {
		failf("%s could read request %s of %s: %s", other, id, agent, answer.Body)
	}
}

// checkAtRest lets the network heal and everything settle, and then compares the store with the services.
func (w *world) checkAtRest() {
	w.calm = true
	w.settle()
	if w.mix.gated {
		w.sendEveryApproved()
		w.settle()
	}
	r := w.instances[0].Store
	w.checkEntries(r)
	w.checkRequests(r)
	w.checkLedger()
	w.checkCredits(r)
}

// settle reads everything, and has the owner resolve what no read can tell.
func (w *world) settle() {
	for range 2 {
		w.advance(3 * time.Minute)
		check(w.instances[0].Refresh(w.ctx))
		w.toolsReadAt = w.now
		w.checkJournal()
	}
	mayStayUnknown := []domain.Verb{
		approvals.ApproveVerb.Name,
		approvals.RejectVerb.Name,
		approvals.WithdrawVerb.Name,
		afg.RepayVerb.Name,
	}
	for _, entry := range w.unknownEntries() {
		if verb := entry.Verb(); !slices.Contains(mayStayUnknown, verb) {
			failf("still unknown, though a read can tell: entry %s, %s %s", entry.ID, verb, entry.Target)
		}
		w.resolveEntry(entry, w.entries[entry.ID])
	}
	w.checkJournal()
}

func (w *world) checkEntries(r store.Reader) {
	found := 0
	for _, entry := range must(store.Journal.List(w.ctx, r, store.Query{})) {
		t := w.entries[entry.ID]
		switch {
		case entry.Status == domain.Signed && t == nil:
			continue
		case entry.Open:
			failf("still open: entry %s is %s", entry.ID, entry.Status)
		case t == nil && entry.Status == domain.Done && !entry.Inferred && !w.sendsNothing(entry):
			failf("reads done, but was never sent: entry %s", entry.ID)
		case t == nil:
			continue
		case w.acknowledged[entry.ID] && entry.Status != domain.Done:
			failf("acknowledged and lost: entry %s is %s", entry.ID, entry.Status)
		case t.applied && entry.Status != domain.Done:
			failf("reads failed, but it happened: entry %s, %s %s: %s", entry.ID, t.verb, t.target, entry.Detail)
		}
		found++
	}
	if found != len(w.entries) {
		failf("acknowledged and lost: the journal has %d of the %d entries that were sent", found, len(w.entries))
	}
}

// sendsNothing reports whether an entry is of a change in the store alone, or of what a limit did with a spend.
func (w *world) sendsNothing(entry domain.JournalEntry) bool {
	local := []domain.Verb{
		actions.ResolveVerb.Name,
		approvals.DismissVerb.Name,
		enforce.AllowVerb.Name,
		domain.VerbAsk,
		domain.VerbDeny,
		domain.VerbCover,
	}
	isHeld := w.heldRequest(entry.Target) != nil
	return isHeld || entry.Account == domain.AllAccounts || slices.Contains(local, entry.Verb())
}

func (w *world) checkRequests(r store.Reader) {
	for _, id := range w.asked {
		w.checkTold(id)
	}
	type purchase struct {
		agent, item string
		amount      int64
	}
	askedBy := func(t *turn) purchase { return purchase{agent: t.agent, item: t.target, amount: t.amount} }
	known := map[string]bool{}
	lost := map[purchase]int{} // requests on the queue whose id at AFG nobody was told
	for _, request := range must(store.Requests.List(w.ctx, r, store.Query{})) {
		shown := purchase{agent: request.Agent, item: request.Item, amount: whole(request.Amount)}
		t := w.requests[request.ID]
		if t == nil {
			lost[shown]++
			continue
		}
		known[request.ID] = true
		if shown != askedBy(t) {
			failf("request %s is shown as %v, which is not what was asked", request.ID, shown)
		}
		if request.Inferred {
			w.counts["inferred: approved"]++
		}
		w.checkTold(request.ID)
	}
	for id, t := range w.requests {
		if known[id] {
			continue
		}
		lost[askedBy(t)]--
		if lost[askedBy(t)] < 0 {
			failf("hidden: request %s reached AFG, and the queue never showed it", id)
		}
	}
}

func (w *world) checkCredits(r store.Reader) {
	number := func(account, query string, args ...any) int64 {
		return must(strconv.ParseInt(queryService(w, account, query, args...)[0], 10, 64))
	}
	agrees := func(account, wallet string, expected, held int64) {
		sum := domain.Zero
		history := store.Query{Account: account, Match: store.Match{store.Wallet: wallet}}
		for _, transaction := range must(store.Transactions.List(w.ctx, r, history)) {
			sum = sum.Add(transaction.Amount)
		}
		shown := must(store.Wallets.Get(w.ctx, r, account, wallet)).Amount
		if held != expected || !shown.Equal(domain.Whole(held)) || !sum.Equal(shown) {
			failf("credits not conserved: %s should hold %d and holds %d; Bursar shows %s, with a history of %s",
				wallet, expected, held, shown, sum)
		}
	}
	for _, id := range w.mix.agents {
		agrees(wallets, id, w.balances[id], number(wallets, "SELECT balance FROM agents WHERE id = ?", id))
	}
	// The owner hires their own agent, so whatever is not in escrow is back in the wallet.
	escrowed := int64(0)
	for _, escrow := range must(store.Escrows.List(w.ctx, r, store.Query{Open: true})) {
		escrowed += whole(escrow.Amount)
	}
	agrees(market, domain.OperatorWallet, startingCredits-escrowed, number(market, "SELECT SUM(wallet) FROM operators"))
	if w.mix.gated {
		booked := number(tools, "SELECT SUM(credits) FROM transactions")
		agrees(tools, domain.GroupWallet, booked, number(tools, "SELECT SUM(remaining) FROM grants"))
	}
}
