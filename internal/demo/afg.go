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

// afgScenario is eight agents with wallets at AFG, who spend, ask for approval and borrow.
type afgScenario struct {
	*world
	client *afgapi.Client
	agents []*afgAgent

	scout    *afgAgent
	buyer    *afgAgent
	linguist *afgAgent
	builder  *afgAgent
	crawler  *afgAgent
	monitor  *afgAgent
	promoter *afgAgent
	importer *afgAgent
}

// afgAgent is a simulated agent.
type afgAgent struct {
	persona
	random  random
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

func newAFGScenario(w *world) *afgScenario {
	s := &afgScenario{world: w, client: afgapi.New(w.transport.options(afg.Provider.Service, ""))}
	add := func(p persona) *afgAgent {
		a := &afgAgent{persona: p, random: newRandom(p.id), stopsAt: w.present}
		s.agents = append(s.agents, a)
		return a
	}
	s.scout = add(scout)
	s.buyer = add(buyer)
	s.linguist = add(linguist)
	s.builder = add(builder)
	s.crawler = add(crawler)
	s.monitor = add(monitor)
	s.promoter = add(promoter)
	s.importer = add(importer)
	return s
}

func (s *afgScenario) schedulePast() {
	s.stopAgent(s.importer, s.on(18, 11*time.Hour), s.ops.Revoke)
	s.stopAgent(s.promoter, s.on(2, 15*time.Hour), s.finance.Pause)
	for i, a := range s.agents {
		joins := s.opening().Add(time.Duration(i) * 7 * time.Minute)
		s.at(joins, func(ctx context.Context) error { return s.enrol(ctx, a) })
		s.scheduleSpends(a)
		s.scheduleRequests(a)
	}
	s.at(s.opening().Add(time.Hour), s.poll)

	s.scheduleLoan(s.promoter, 33, 200, "Launch-week ads", instalment{21, 40})
	s.scheduleLoan(s.builder, 29, 800, "Extra runners for the 2.0 release", instalment{22, 300}, instalment{17, 500})
	s.scheduleLoan(s.scout, 24, 400, "Conference proceedings", instalment{13, 400})
	s.scheduleLoan(s.buyer, 16, 2000, "Annual data licences", instalment{9, 500}, instalment{3, 350})
	s.scheduleLoan(s.builder, 4, 600, "Device testing for the mobile beta")

	s.scheduleRunaway()
	s.scheduleRuleHits()
	// A few recent spends, so that at any hour History opens on more than the crawler's.
	recent := []*afgAgent{s.builder, s.builder, s.linguist, s.linguist, s.buyer, s.builder, s.scout, s.scout}
	for i, a := range recent {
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
func (s *afgScenario) enrol(ctx context.Context, a *afgAgent) (err error) {
	a.key, err = afg.Register(ctx, s.ops, afgAccount, a.id, a.name)
	if err != nil {
		return err
	}
	if _, err := s.client.Enroll(ctx, afgapi.Enrollment{AgentID: clients.ID(a.id), AgentName: a.name}); err != nil {
		return err
	}
	owner := afg.Client(s.account(afg.Provider.Service))
	if a.onTime >= 10 { // the dependable ones have a line of credit with their host
		line := afgapi.NewAccount{
			AgentID:     clients.ID(a.id),
			Platform:    "cloud.example.net",
			Type:        "credit",
			CreditLimit: whole(int64(100 * a.onTime)),
		}
		if _, err := owner.OpenAccount(ctx, line); err != nil {
			return err
		}
	}
	payments := slices.Concat(
		slices.Repeat([]string{"payment_ontime"}, a.onTime),
		slices.Repeat([]string{"payment_late"}, a.late),
	)
	for _, kind := range payments {
		report := afgapi.Report{
			AgentID:          clients.ID(a.id),
			ReporterName:     "Example Cloud",
			ReporterPlatform: "cloud.example.net",
			Type:             kind,
		}
		if _, err := owner.Report(ctx, report); err != nil {
			return err
		}
	}
	return s.ensureFunds(ctx, a, 1)
}

// scheduleSpends schedules an agent's everyday spends.
func (s *afgScenario) scheduleSpends(a *afgAgent) {
	spend := func(when time.Time) { s.spendAt(when, a, pick(a.random, a.small)) }
	if a.steady {
		// Counted back from now, so that what is left does not depend on the time of day.
		for i := range pastDays * a.perDay {
			spend(s.ago(time.Hour + time.Duration(i)*day/time.Duration(a.perDay)))
		}
		return
	}
	for daysAgo := pastDays; daysAgo >= 0; daysAgo-- {
		count := a.perDay + a.random.IntN(2)
		if s.isWeekend(daysAgo) {
			count /= 2
		}
		for range count {
			spend(s.on(daysAgo, a.random.span(a.from, a.until)))
		}
	}
}

func (s *afgScenario) isWeekend(daysAgo int) bool {
	weekday := s.on(daysAgo, 12*time.Hour).Weekday()
	return weekday == time.Saturday || weekday == time.Sunday
}

// scheduleRequests schedules the requests that the staff have decided, on working days.
func (s *afgScenario) scheduleRequests(a *afgAgent) {
	if a.large == nil {
		return
	}
	rng := newRandom(a.id + " requests")
	count := 0
	for daysAgo := pastDays - rng.IntN(4); daysAgo > 3; daysAgo -= 4 + rng.IntN(3) {
		count++
		workday := daysAgo
		for s.isWeekend(workday) {
			workday--
		}
		p := a.large[count%len(a.large)].priced(rng)
		asked := s.on(workday, rng.span(9*time.Hour, 16*time.Hour))
		refusal := ""
		if rng.oneIn(4) {
			refusal = pick(rng, refusals)
		}
		s.at(asked, func(ctx context.Context) error { return s.fundAndAsk(ctx, a, p) })
		decided := asked.Add(rng.span(2*time.Minute, 50*time.Minute))
		s.at(decided, func(ctx context.Context) error { return s.decide(ctx, a, refusal) })
	}
}

// decide has the staff approve an agent's oldest request, or reject it if refusal gives a reason.
func (s *afgScenario) decide(ctx context.Context, a *afgAgent, refusal string) error {
	r := a.waiting[0]
	a.waiting = a.waiting[1:]
	shown, err := store.Requests.Get(ctx, s.app.Store, afgAccount, r.id)
	if err != nil {
		return err
	}
	approver := s.ops
	if r.price > 600 {
		approver = s.finance
	}
	if refusal != "" {
		return errOf(approvals.Reject(ctx, approver, shown, refusal))
	}
	if _, err := approvals.Approve(ctx, approver, shown); err != nil {
		return err
	}
	return s.countTransaction(ctx, a, -r.price)
}

func (s *afgScenario) leaveOpen(a *afgAgent, age time.Duration, p purchase) {
	s.at(s.ago(age), func(ctx context.Context) error { return s.fundAndAsk(ctx, a, p) })
}

// scheduleRunaway schedules the crawler's retry loop, all of it since midnight.
func (s *afgScenario) scheduleRunaway() {
	const (
		bursts         = 6
		spendsPerBurst = 6
	)
	gap := min(54*time.Minute, s.present.Sub(s.on(0, 0))) / bursts
	for burst := range time.Duration(bursts) {
		for i := range time.Duration(spendsPerBurst) {
			s.spendAt(s.ago(gap*burst+gap/2+gap*i/100), s.crawler, retries)
		}
	}
}

// spendAt schedules a spend, unless the agent has been stopped by then.
func (s *afgScenario) spendAt(when time.Time, a *afgAgent, wanted product) {
	p := wanted.priced(a.random)
	if when.Before(a.stopsAt) {
		s.at(when, func(ctx context.Context) error { return s.pay(ctx, a, p) })
	}
}

// stopAgent schedules a pause or a revocation.
func (s *afgScenario) stopAgent(
	a *afgAgent,
	when time.Time,
	stop func(context.Context, domain.Agent) (domain.JournalEntry, error),
) {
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

func (s *afgScenario) scheduleLoan(
	a *afgAgent,
	daysAgo int,
	credits int64,
	purpose string,
	repayments ...instalment,
) {
	var loan afgapi.Disbursement
	s.at(s.on(daysAgo, a.random.span(a.from, a.until)), func(ctx context.Context) (err error) {
		loan, err = s.client.RequestLoan(ctx, a.key, decimal.NewFromInt(credits), purpose)
		if err != nil {
			return err
		}
		return s.countTransaction(ctx, a, loan.Approved.Decimal.IntPart())
	})
	for _, part := range repayments {
		s.at(s.on(part.daysAgo, a.random.span(a.from, a.until)), func(ctx context.Context) error {
			if err := s.ensureFunds(ctx, a, part.credits); err != nil {
				return err
			}
			paid, err := s.client.Repay(ctx, a.key, loan.LoanID, decimal.NewFromInt(part.credits))
			if err != nil {
				return err
			}
			return s.countTransaction(ctx, a, -paid.Repaid.Decimal.IntPart())
		})
	}
}
