package demo

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"bursar/clients"
	agentsorapi "bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
)

const (
	marketAccount = "agentsor"
	marketFunds   = 12_000
	pastDeals     = 20 // that have ended

	submitted = "submitted"
	working   = "working"
	completed = "completed"
)

// market is the scene at Agentsor: our agents hire other operators', and are hired by them.
type market struct {
	*world
	coordinator *agentsorapi.Client // our agent that does the hiring
	customer    *agentsorapi.Client // another operator, who hires ours
	sellers     map[string]seller
	open        []*deal // left unfinished by the past
}

type seller struct {
	id     clients.ID
	client *agentsorapi.Client
}

// deal is one task on its way to an end.
type deal struct {
	trade
	job
	credits int64
	end     string
	id      clients.ID
	status  string
}

func newMarket(w *world) *market { return &market{world: w, sellers: map[string]seller{}} }

// newDeal returns the nth deal. The trades take turns, and so do each one's jobs.
func newDeal(d dice, n int) *deal {
	t := trades[n%len(trades)]
	return &deal{trade: t, job: t.jobs[n/len(trades)%len(t.jobs)], credits: t.price + 10*d.between(-3, 3), end: completed}
}

func (s *market) owner() *agentsorapi.Client {
	return agentsor.Client(s.account(agentsor.Provider.Service))
}

func (s *market) script() {
	s.at(s.opening(), s.setUp)
	d := newDice("market")
	ends := map[int]string{4: string(domain.Failed), 9: string(domain.Cancelled), 13: string(domain.Failed), 18: string(domain.Failed)}
	for i := range pastDeals {
		deal := newDeal(d, i)
		if end, odd := ends[i]; odd {
			deal.end = end
		}
		when := s.on(1+(pastDeals-1-i)*(pastDays-2)/pastDeals, d.span(8*time.Hour, 18*time.Hour))
		for range 3 {
			s.at(when, func(ctx context.Context) error { return s.advance(ctx, deal) })
			when = when.Add(d.span(3*time.Minute, 40*time.Minute))
		}
	}
	for i, steps := range [][]time.Duration{{47 * time.Minute, 41 * time.Minute}, {19 * time.Minute, 17 * time.Minute}, {3 * time.Minute}} {
		deal := newDeal(d, pastDeals+i)
		s.open = append(s.open, deal)
		for _, age := range steps {
			s.at(s.ago(age), func(ctx context.Context) error { return s.advance(ctx, deal) })
		}
	}
	s.escrow(26, "geocoder", 750, "Geocoding retainer, first half", 20, func(ctx context.Context, e domain.Escrow) (domain.JournalEntry, error) {
		return agentsor.Settle(ctx, s.finance, e)
	})
	s.escrow(15, "illustrator", 900, "Icon set, 60 pieces", 11, func(ctx context.Context, e domain.Escrow) (domain.JournalEntry, error) {
		return agentsor.Refund(ctx, s.ops, e, "Nothing was delivered by the deadline")
	})
	s.escrow(6, "pdf-extractor", 1800, "Digitise the contract archive", 0, nil)
	s.escrow(1, "illustrator", 640, "Brand refresh, first milestone", 0, nil)
}

func (s *market) setUp(ctx context.Context) error {
	operators := map[string]*agentsorapi.Client{ourCompany: s.owner()}
	for _, company := range []string{ourCompany, dataWorks, mediaLab} {
		email := "agents@" + strings.ToLower(strings.Fields(company)[1]) + ".example.com"
		if operators[company] == nil {
			token, err := s.admit(ctx, email)
			if err != nil {
				return err
			}
			operators[company] = agentsorapi.New(s.wire.options(agentsor.Provider.Service, token))
		}
		if _, err := operators[company].SaveOperator(ctx, agentsorapi.Profile{Email: email, OrgType: "company", CompanyName: company}); err != nil {
			return err
		}
	}
	for _, t := range trades {
		listing := agentsorapi.NewAgent{
			Name: t.name, Description: t.description, CapabilityTags: []string{t.tag},
			Pricing: agentsorapi.Pricing{Type: "per-task", Credits: whole(t.price)},
		}
		var err error
		if s.sellers[t.name], err = s.register(ctx, operators[t.operator], listing); err != nil {
			return err
		}
	}
	hirer, err := s.register(ctx, s.owner(), agentsorapi.NewAgent{Name: "coordinator", Description: "Hires other operators' agents"})
	if err != nil {
		return err
	}
	s.coordinator, s.customer = hirer.client, operators[mediaLab]
	// Agentsor lists no top-ups. Read at once, this one is the wallet's opening balance.
	if err := s.fund(ctx); err != nil {
		return err
	}
	return s.app.Poller.Refresh(ctx, marketAccount)
}

// admit adds an operator who can go on buying for months, and returns their token.
func (s *market) admit(ctx context.Context, email string) (string, error) {
	type answer struct {
		Token string `json:"token"`
	}
	got, err := call[answer](ctx, s.wire, http.MethodPost, baseURL(agentsor.Provider.Service)+"/builtin/operators",
		s.app.Builtin[marketAccount].OwnerSecret(), fmt.Appendf(nil, `{"email":%q,"credits":100000000}`, email))
	return got.Token, err
}

func (s *market) register(ctx context.Context, operator *agentsorapi.Client, listing agentsorapi.NewAgent) (seller, error) {
	registered, err := operator.RegisterAgent(ctx, listing)
	if err != nil {
		return seller{}, err
	}
	client, err := s.signedClient(registered)
	return seller{registered.Agent.ID, client}, err
}

// signedClient returns a client that holds nothing but one agent's key, and signs by the demo's clock.
func (s *market) signedClient(agent agentsorapi.Registration) (*agentsorapi.Client, error) {
	signer, err := agentsorapi.NewSigner(agent.Agent.ID, agent.PrivateKey)
	if err != nil {
		return nil, err
	}
	signer.Now = s.now
	return agentsorapi.New(s.wire.options(agentsor.Provider.Service, "")).As(signer), nil
}

func (s *market) fund(ctx context.Context) error {
	return errOf(s.owner().Fund(ctx, decimal.NewFromInt(marketFunds)))
}

// escrow schedules a bare escrow and, unless release is nil, the staff's decision on it.
func (s *market) escrow(daysAgo int, to string, credits int64, title string, releasedDaysAgo int, release func(context.Context, domain.Escrow) (domain.JournalEntry, error)) {
	var hold agentsorapi.Hold
	d := newDice(title)
	s.at(s.on(daysAgo, d.span(9*time.Hour, 17*time.Hour)), func(ctx context.Context) (err error) {
		hold, err = s.owner().CreateEscrow(ctx, agentsorapi.NewEscrow{
			SellerAgentID: s.sellers[to].id, Credits: whole(credits), Metadata: fmt.Appendf(nil, `{"title":%q}`, title),
		})
		return err
	})
	if release == nil {
		return
	}
	s.at(s.on(releasedDaysAgo, d.span(9*time.Hour, 17*time.Hour)), func(ctx context.Context) error {
		if err := s.app.Poller.Refresh(ctx, marketAccount); err != nil {
			return err
		}
		shown, err := store.Escrows.Get(ctx, s.app.Store, marketAccount, string(hold.Escrow.ID))
		if err != nil {
			return err
		}
		return errOf(release(ctx, shown))
	})
}

// advance takes a deal one step: ordered, begun, ended.
func (s *market) advance(ctx context.Context, d *deal) (err error) {
	buyer, seller := s.coordinator, s.sellers[d.name]
	if d.operator == ourCompany {
		buyer = s.customer
	}
	var task agentsorapi.Task
	switch {
	case d.status == "":
		task, err = buyer.CreateTask(ctx, agentsorapi.NewTask{SellerAgentID: seller.id, Credits: whole(d.credits), Input: json.RawMessage(d.input)})
	case d.status == submitted:
		task, err = seller.client.UpdateTask(ctx, d.id, working, nil)
	case d.end == string(domain.Cancelled):
		task, err = buyer.CancelTask(ctx, d.id)
	case d.end == string(domain.Failed):
		task, err = seller.client.UpdateTask(ctx, d.id, string(domain.Failed), json.RawMessage(d.failure))
	default:
		task, err = seller.client.UpdateTask(ctx, d.id, completed, json.RawMessage(d.output))
	}
	if err == nil {
		d.id, d.status = task.ID, task.Status
	}
	return err
}

// live goes slowly: each write makes the poller read the account, out of the owner's rate limit.
func (s *market) live() {
	for i, deal := range s.open {
		s.spawn(func(ctx context.Context) {
			s.report(ctx, deal.name, s.finish(ctx, deal, time.Duration(len(s.open)-i)*50*time.Second))
		})
	}
	turn := pastDeals + len(s.open)
	s.repeat("coordinator", 10*time.Second, 20*time.Second, func(ctx context.Context, d dice) error {
		deal := newDeal(d, turn)
		if turn++; d.oneIn(12) {
			deal.end = string(domain.Failed)
		}
		switch err := s.advance(ctx, deal); {
		case clients.KindOf(err) == clients.Insufficient:
			return s.fund(ctx)
		case err != nil:
			return err
		}
		return s.finish(ctx, deal, 15*time.Second)
	})
}

// finish sees a deal through, unless the owner ends it first.
func (s *market) finish(ctx context.Context, d *deal, step time.Duration) error {
	for d.status != d.end {
		if err := s.pause(ctx, step); err != nil {
			return err
		}
		switch err := s.advance(ctx, d); {
		case clients.KindOf(err) == clients.Conflict:
			return nil
		case err != nil:
			return err
		}
	}
	return nil
}
