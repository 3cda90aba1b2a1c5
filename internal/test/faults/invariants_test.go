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
	"bursar/internal/store"
)

// ledger is the simulation's own account of what happened, kept from the wire and not from Bursar.
type ledger struct {
	entries      map[string]*turn // by the journal entry that each was sent under
	unsettled    []*turn          // those that were open when last looked at
	acknowledged map[string]bool  // entries that someone was told are done
	requests     map[string]*turn // by their id at AFG
	asked        []string         // the ids that agents were told
	spentKeys    map[string]bool
	balances     map[string]int64 // what each AFG wallet should hold

	stale   func()
	depth   int
	spends  int
	faulted int // decisions that met a fault or a crash after their claim
	counts  map[string]int
	trace   []string
}

func newLedger() ledger {
	return ledger{
		entries: map[string]*turn{}, acknowledged: map[string]bool{}, requests: map[string]*turn{},
		spentKeys: map[string]bool{}, balances: map[string]int64{}, counts: map[string]int{},
	}
}

func (w *world) log(format string, args ...any) {
	w.trace = append(w.trace, w.now.Format(time.TimeOnly)+" "+fmt.Sprintf(format, args...))
}

// noteSent checks that a write was committed to the store before it left, and leaves only once.
func (w *world) noteSent(in *instance, t *turn) {
	sending := store.Query{Open: true, Statuses: []domain.Status{domain.Sending}}
	if t.verb == spend || t.verb == ask {
		mine := func(a domain.Attempt) bool {
			return a.Agent == t.agent && whole(a.Amount) == t.amount && a.Item == t.target
		}
		if !slices.ContainsFunc(must(store.Attempts.List(w.ctx, in.Store, sending)), mine) {
			failf("sent before it was recorded: a spend by %s", t.agent)
		}
		return
	}
	claims := must(store.Journal.List(w.ctx, in.Store, sending))
	i := slices.IndexFunc(claims, func(a domain.JournalEntry) bool { return string(a.Kind) == t.verb && a.Target == t.target })
	if i < 0 {
		failf("sent before it was recorded: %s %s", t.verb, t.target)
	}
	claim := claims[i]
	if w.entries[claim.ID] != nil {
		failf("sent twice: entry %s, %s %s", claim.ID, t.verb, t.target)
	}
	// A new entry is a resend too, if an earlier one for the same thing took effect. Agents can be
	// paused again and again, and a loan repaid again from a new total.
	if t.verb == string(afg.RepayVerb.Name) {
		t.key = t.target + " from " + claim.Baseline.String()
	}
	for _, earlier := range w.entries {
		if earlier.verb == t.verb && earlier.target == t.target && earlier.key == t.key && earlier.applied && t.verb != string(actions.PauseVerb.Name) && t.verb != string(actions.ResumeVerb.Name) {
			failf("sent twice: entries %s and %s, %s %s", earlier.entry, claim.ID, t.verb, t.target)
		}
	}
	t.entry, w.entries[claim.ID], w.unsettled = claim.ID, t, append(w.unsettled, t)
	w.counts["sent: "+t.verb]++
}

// noteApplied books a write that its service carried out.
func (w *world) noteApplied(t *turn, answer []byte) {
	if t.verb == spend || t.verb == ask {
		if t.applied || w.spentKeys[t.key] {
			failf("sent twice: a spend by %s with the key %q", t.agent, t.key)
		}
		w.spentKeys[t.key] = t.key != ""
	}
	t.applied = true
	if t.verb == ask {
		var told receipt
		check(json.Unmarshal(answer, &told))
		w.requests[string(told.ID)] = t
	} else if t.amount != 0 {
		w.balances[t.agent] -= t.amount
	}
}

// column asks a service's own database.
func column(w *world, account, query string, args ...any) (values []string) {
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

// effects says, for each verb that someone else's doing can stand in for, where its effect shows.
var effects = map[domain.Verb]struct{ account, table, status string }{
	approvals.ApproveVerb.Name: {wallets, "requests", string(domain.Approved)},
	actions.PauseVerb.Name:     {wallets, "agents", string(domain.Paused)},
	actions.ResumeVerb.Name:    {wallets, "agents", string(domain.Active)},
	agentsor.SettleVerb.Name:   {market, "escrows", string(domain.Settled)},
	agentsor.RefundVerb.Name:   {market, "escrows", string(domain.Refunded)},
	agentsor.CancelVerb.Name:   {market, "tasks", string(domain.Cancelled)},
}

func (w *world) statusAt(account, table, id string) string {
	return column(w, account, "SELECT status FROM "+table+" WHERE id = ?", id)[0]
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
		if effects[domain.Verb(t.verb)].account == market {
			account = market
		}
		entry := must(store.Journal.Get(w.ctx, r, account, t.entry))
		if entry.Inferred {
			w.counts[string("inferred: "+entry.Status)]++
		}
		effect, shows := effects[domain.Verb(t.verb)]
		if entry.Status == domain.Done && !t.applied && (!entry.Inferred || !shows || w.statusAt(account, effect.table, t.target) != effect.status) {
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
	if truth := w.statusAt(wallets, "requests", id); (told.Status == string(domain.Approved) || told.Status == string(domain.Rejected)) && told.Status != truth {
		failf("told wrongly: request %s is %s, and its agent heard %s", id, truth, told.Status)
	}
	other := agentIDs[(slices.Index(agentIDs, agent)+1)%len(agentIDs)]
	if answer := w.call(w.idle(), other, http.MethodGet, "/approvals/"+id, "", ""); answer.Code != http.StatusNotFound {
		failf("%s could read request %s of %s: %s", other, id, agent, answer.Body)
	}
}

// checkAtRest lets the network heal and everything settle, and then compares the store with the services.
func (w *world) checkAtRest() {
	in := w.instances[0]
	for range 2 {
		w.pass(3 * time.Minute)
		check(in.Refresh(w.ctx))
		w.checkJournal()
	}
	for _, entry := range w.unknown() {
		if verb := entry.Verb(); verb != approvals.ApproveVerb.Name && verb != approvals.RejectVerb.Name && verb != afg.RepayVerb.Name {
			failf("still unknown, though a read can tell: entry %s, %s %s", entry.ID, verb, entry.Target)
		}
		w.resolveEntry(entry, w.entries[entry.ID])
	}
	w.checkJournal()
	w.checkEntries(in.Store)
	w.checkRequests(in.Store)
	w.checkCredits(in.Store)
}

func (w *world) checkEntries(r store.Reader) {
	found := 0
	for _, entry := range must(store.Journal.List(w.ctx, r, store.Query{})) {
		t := w.entries[entry.ID]
		switch {
		case entry.Open:
			failf("still open: entry %s is %s", entry.ID, entry.Status)
		case t == nil && entry.Status == domain.Done && !entry.Inferred && entry.Verb() != actions.ResolveVerb.Name && entry.Verb() != approvals.DismissVerb.Name:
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

func (w *world) checkRequests(r store.Reader) {
	for _, id := range w.asked {
		w.checkTold(id)
	}
	type purchase struct {
		agent, item string
		amount      int64
	}
	known, lost := map[string]bool{}, map[purchase]int{}
	for _, request := range must(store.Requests.List(w.ctx, r, store.Query{})) {
		shown, t := purchase{request.Agent, request.Item, whole(request.Amount)}, w.requests[request.ID]
		if t == nil {
			lost[shown]++
			continue
		}
		if known[request.ID] = true; shown != (purchase{t.agent, t.target, t.amount}) {
			failf("request %s is shown as %v, which is not what was asked", request.ID, shown)
		}
		if request.Inferred {
			w.counts["inferred: approved"]++
		}
		w.checkTold(request.ID)
	}
	for id, t := range w.requests {
		if asked := (purchase{t.agent, t.target, t.amount}); !known[id] {
			if lost[asked]--; lost[asked] < 0 {
				failf("hidden: request %s reached AFG, and the queue never showed it", id)
			}
		}
	}
}

func (w *world) checkCredits(r store.Reader) {
	number := func(account, query string, args ...any) int64 {
		return must(strconv.ParseInt(column(w, account, query, args...)[0], 10, 64))
	}
	agrees := func(account, wallet string, expected, held int64) {
		sum := domain.Zero
		for _, entry := range must(store.Transactions.List(w.ctx, r, store.Query{Account: account, Match: store.Match{store.Wallet: wallet}})) {
			sum = sum.Add(entry.Amount)
		}
		shown := must(store.Wallets.Get(w.ctx, r, account, wallet)).Amount
		if held != expected || !shown.Equal(domain.Whole(held)) || !sum.Equal(shown) {
			failf("credits not conserved: %s should hold %d and holds %d; Bursar shows %s, with a history of %s", wallet, expected, held, shown, sum)
		}
	}
	for _, id := range agentIDs {
		agrees(wallets, id, w.balances[id], number(wallets, "SELECT balance FROM agents WHERE id = ?", id))
	}
	// The owner hires their own agent, so whatever is not in escrow is back in the wallet.
	escrowed := int64(0)
	for _, escrow := range must(store.Escrows.List(w.ctx, r, store.Query{Open: true})) {
		escrowed += whole(escrow.Amount)
	}
	agrees(market, domain.OperatorWallet, allowance-escrowed, number(market, "SELECT SUM(wallet) FROM operators"))
}
