package demo

import (
	"context"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"bursar/clients"
	afgapi "bursar/clients/afg"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/store"
)

const (
	afgAccount = "afg"
	// afgWindow is how many of an agent's transactions AFG lists.
	afgWindow = 10
	// reserve is kept beyond an agent's open requests, so that repaying its loan leaves them covered.
	reserve = 1500
)

// wallets is the scene at AFG.
type wallets struct {
	*world
	client *afgapi.Client
	agents []*spender

	scout, buyer, linguist, builder, crawler, monitor, promoter, importer *spender
}

// spender is an AFG agent.
type spender struct {
	character
	dice    dice
	key     string
	stopsAt time.Time // when the staff pause or revoke it
	waiting []request
	// These two are kept only while the past is played, when nothing else moves the wallet.
	balance int64
	unread  int // transactions since the poller last looked
}

// request is a purchase that was put to the owner.
type request struct {
	purchase
	id string
}

func newWallets(w *world) *wallets {
	s := &wallets{world: w, client: afgapi.New(w.wire.options(afg.Provider.Service, ""))}
	cast := func(c character) *spender {
		a := &spender{character: c, dice: newDice(c.id), stopsAt: w.present}
		s.agents = append(s.agents, a)
		return a
	}
	s.scout, s.buyer, s.linguist, s.builder = cast(scout), cast(buyer), cast(linguist), cast(builder)
	s.crawler, s.monitor, s.promoter, s.importer = cast(crawler), cast(monitor), cast(promoter), cast(importer)
	return s
}

func (s *wallets) script() {
	s.stopAgent(s.importer, s.on(18, 11*time.Hour), s.ops.Revoke)
	s.stopAgent(s.promoter, s.on(2, 15*time.Hour), s.finance.Pause)
	for i, a := range s.agents {
		s.at(s.opening().Add(time.Duration(i)*7*time.Minute), func(ctx context.Context) error { return s.enrol(ctx, a) })
		s.routine(a)
		s.pastRequests(a)
	}
	s.at(s.opening().Add(time.Hour), s.read)

	s.loan(s.promoter, 33, 200, "Launch-week ads", instalment{21, 40})
	s.loan(s.builder, 29, 800, "Extra runners for the 2.0 release", instalment{22, 300}, instalment{17, 500})
	s.loan(s.scout, 24, 400, "Conference proceedings", instalment{13, 400})
	s.loan(s.buyer, 16, 2000, "Annual data licences", instalment{9, 500}, instalment{3, 350})
	s.loan(s.builder, 4, 600, "Device testing for the mobile beta")

	s.runAway()
	s.meetRules()
	// Whatever the hour, History opens on more than the crawler.
	for i, a := range []*spender{s.builder, s.builder, s.linguist, s.linguist, s.buyer, s.builder, s.scout, s.scout} {
		s.spendAt(s.ago(time.Duration(1+4*i)*time.Minute), a, a.small[i%len(a.small)])
	}
	// Scout gives up waiting and asks again, without withdrawing its first request.
	batch := purchase{scout.large[0], 500}
	s.leaveOpen(s.scout, 26*time.Minute, batch)
	s.leaveOpen(s.buyer, 14*time.Minute, purchase{buyer.large[0], 1200})
	s.leaveOpen(s.linguist, 6*time.Minute, purchase{linguist.large[0], 360})
	s.leaveOpen(s.scout, 2*time.Minute, batch)
}

// enrol registers and funds an agent, and gives it a file at the bureau.
func (s *wallets) enrol(ctx context.Context, a *spender) (err error) {
	if a.key, err = afg.Register(ctx, s.ops, afgAccount, a.id, a.name); err != nil {
		return err
	}
	if _, err := s.client.Enroll(ctx, afgapi.Enrollment{AgentID: clients.ID(a.id), AgentName: a.name}); err != nil {
		return err
	}
	if a.onTime >= 10 { // the dependable ones have a line of credit with their host
		line := afgapi.NewAccount{AgentID: clients.ID(a.id), Platform: "cloud.example.net", Type: "credit", CreditLimit: whole(int64(100 * a.onTime))}
		if _, err := afg.Client(s.account(afg.Provider.Service)).OpenAccount(ctx, line); err != nil {
			return err
		}
	}
	for _, kind := range append(slices.Repeat([]string{"payment_ontime"}, a.onTime), slices.Repeat([]string{"payment_late"}, a.late)...) {
		report := afgapi.Report{AgentID: clients.ID(a.id), ReporterName: "Example Cloud", ReporterPlatform: "cloud.example.net", Type: kind}
		if _, err := afg.Client(s.account(afg.Provider.Service)).Report(ctx, report); err != nil {
			return err
		}
	}
	return s.cover(ctx, a, 1)
}

// routine schedules an agent's everyday spends.
func (s *wallets) routine(a *spender) {
	spend := func(when time.Time) { s.spendAt(when, a, pick(a.dice, a.small)) }
	if a.steady {
		// Counted back from now, so that what is left does not depend on the time of day.
		for i := range pastDays * a.perDay {
			spend(s.ago(time.Hour + time.Duration(i)*day/time.Duration(a.perDay)))
		}
		return
	}
	for daysAgo := pastDays; daysAgo >= 0; daysAgo-- {
		count := a.perDay + a.dice.IntN(2)
		if s.weekend(daysAgo) {
			count /= 2
		}
		for range count {
			spend(s.on(daysAgo, a.dice.span(a.from, a.until)))
		}
	}
}

func (s *wallets) weekend(daysAgo int) bool {
	weekday := s.on(daysAgo, 12*time.Hour).Weekday()
	return weekday == time.Saturday || weekday == time.Sunday
}

// pastRequests schedules the requests that the staff have decided, on working days.
func (s *wallets) pastRequests(a *spender) {
	if a.large == nil {
		return
	}
	d := newDice(a.id + " requests")
	for n, daysAgo := 1, pastDays-d.IntN(4); daysAgo > 3; n, daysAgo = n+1, daysAgo-4-d.IntN(3) {
		workday := daysAgo
		for s.weekend(workday) {
			workday--
		}
		p, asked := a.large[n%len(a.large)].priced(d), s.on(workday, d.span(9*time.Hour, 16*time.Hour))
		refusal := ""
		if d.oneIn(4) {
			refusal = pick(d, refusals)
		}
		s.at(asked, func(ctx context.Context) error { return s.askCovered(ctx, a, p) })
		s.at(asked.Add(d.span(2*time.Minute, 50*time.Minute)), func(ctx context.Context) error { return s.decide(ctx, a, refusal) })
	}
}

// decide has the staff approve an agent's request, or reject it if there is a refusal.
func (s *wallets) decide(ctx context.Context, a *spender, refusal string) error {
	r := a.waiting[0]
	a.waiting = a.waiting[1:]
	shown, err := store.Requests.Get(ctx, s.app.Store, afgAccount, r.id)
	if err != nil {
		return err
	}
	clerk := s.ops
	if r.price > 600 {
		clerk = s.finance
	}
	if refusal != "" {
		return errOf(approvals.Reject(ctx, clerk, shown, refusal))
	}
	if _, err := approvals.Approve(ctx, clerk, shown); err != nil {
		return err
	}
	return s.moved(ctx, a, -r.price)
}

func (s *wallets) leaveOpen(a *spender, age time.Duration, p purchase) {
	s.at(s.ago(age), func(ctx context.Context) error { return s.askCovered(ctx, a, p) })
}

// runAway schedules the crawler's retry loop, all of it since midnight.
func (s *wallets) runAway() {
	const bursts, each = 6, 6
	gap := min(54*time.Minute, s.present.Sub(s.on(0, 0))) / bursts
	for burst := range time.Duration(bursts) {
		for i := range time.Duration(each) {
			s.spendAt(s.ago(gap*burst+gap/2+gap*i/100), s.crawler, retries)
		}
	}
}

// spendAt schedules a spend, unless the agent has been stopped by then.
func (s *wallets) spendAt(when time.Time, a *spender, w ware) {
	if p := w.priced(a.dice); when.Before(a.stopsAt) {
		s.at(when, func(ctx context.Context) error { return s.pay(ctx, a, p) })
	}
}

func (s *wallets) stopAgent(a *spender, when time.Time, stop func(context.Context, domain.Agent) (domain.JournalEntry, error)) {
	a.stopsAt = when
	s.at(when, func(ctx context.Context) error {
		shown, err := store.Agents.Get(ctx, s.app.Store, afgAccount, a.id)
		if err != nil {
			return err
		}
		return errOf(stop(ctx, shown))
	})
}

type instalment struct {
	daysAgo int
	credits int64
}

func (s *wallets) loan(a *spender, daysAgo int, credits int64, purpose string, repayments ...instalment) {
	var loan afgapi.Disbursement
	s.at(s.on(daysAgo, a.dice.span(a.from, a.until)), func(ctx context.Context) (err error) {
		if loan, err = s.client.RequestLoan(ctx, a.key, decimal.NewFromInt(credits), purpose); err != nil {
			return err
		}
		return s.moved(ctx, a, loan.Approved.Decimal.IntPart())
	})
	for _, part := range repayments {
		s.at(s.on(part.daysAgo, a.dice.span(a.from, a.until)), func(ctx context.Context) error {
			if err := s.cover(ctx, a, part.credits); err != nil {
				return err
			}
			paid, err := s.client.Repay(ctx, a.key, loan.LoanID, decimal.NewFromInt(part.credits))
			if err != nil {
				return err
			}
			return s.moved(ctx, a, -paid.Repaid.Decimal.IntPart())
		})
	}
}
