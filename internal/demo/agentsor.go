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
	agentsorAccount = "agentsor"
	agentsorFunds   = 12_000
	pastDeals       = 20 // that have ended

)

// agentsorScenario is a marketplace in which our agents hire other operators', and are hired by them.
type agentsorScenario struct {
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
	sellerProfile
	job
	credits int64
	end     domain.Status              // how it is to end
	buyer   func() *agentsorapi.Client // nil for the usual one
	id      clients.ID
	status  domain.Status // "" until it is ordered
}

func newAgentsorScenario(w *world) *agentsorScenario {
	return &agentsorScenario{world: w, sellers: map[string]seller{}}
}

// newDeal returns the nth deal. The sellers take turns, and so do each one's jobs.
func newDeal(rng random, n int) *deal {
	profile := sellerProfiles[n%len(sellerProfiles)]
	return &deal{
		sellerProfile: profile,
		job:           profile.jobs[n/len(sellerProfiles)%len(profile.jobs)],
		credits:       profile.price + 10*rng.between(-3, 3),
		end:           domain.Completed,
	}
}

func (s *agentsorScenario) owner() *agentsorapi.Client {
	return agentsor.Client(s.account(agentsor.Provider.Service))
}

func (s *agentsorScenario) schedulePast() {
	s.at(s.opening(), s.setUp)
	rng := newRandom("market")
	notCompleted := map[int]domain.Status{4: domain.Failed, 9: domain.Cancelled, 13: domain.Failed, 18: domain.Failed}
	for i := range pastDeals {
		deal := newDeal(rng, i)
		if end, found := notCompleted[i]; found {
			deal.end = end
		}
		when := s.on(1+(pastDeals-1-i)*(pastDays-2)/pastDeals, rng.span(8*time.Hour, 18*time.Hour))
		for range 3 {
			s.at(when, func(ctx context.Context) error { return s.advance(ctx, deal) })
			when = when.Add(rng.span(3*time.Minute, 40*time.Minute))
		}
	}
	// Three deals are left open: two that have been ordered and begun, this long ago, and one only ordered.
	openDeals := [][]time.Duration{
		{47 * time.Minute, 41 * time.Minute},
		{19 * time.Minute, 17 * time.Minute},
		{3 * time.Minute},
	}
	for i, steps := range openDeals {
		deal := newDeal(rng, pastDeals+i)
		s.open = append(s.open, deal)
		for _, age := range steps {
			s.at(s.ago(age), func(ctx context.Context) error { return s.advance(ctx, deal) })
		}
	}
	s.scheduleEscrow(pastEscrow{
		daysAgo:        26,
		seller:         "geocoder",
		credits:        750,
		title:          "Geocoding retainer, first half",
		decidedDaysAgo: 20,
		decide: func(ctx context.Context, shown domain.Escrow) error {
			return errOf(agentsor.Settle(ctx, s.finance, shown))
		},
	})
	s.scheduleEscrow(pastEscrow{
		daysAgo:        15,
		seller:         "illustrator",
		credits:        900,
		title:          "Icon set, 60 pieces",
		decidedDaysAgo: 11,
		decide: func(ctx context.Context, shown domain.Escrow) error {
			return errOf(agentsor.Refund(ctx, s.ops, shown, "Nothing was delivered by the deadline"))
		},
	})
	s.scheduleEscrow(pastEscrow{
		daysAgo: 6,
		seller:  "pdf-extractor",
		credits: 1800,
		title:   "Digitise the contract archive",
	})
	s.scheduleEscrow(pastEscrow{
		daysAgo: 1,
		seller:  "illustrator",
		credits: 640,
		title:   "Brand refresh, first milestone",
	})
}

func (s *agentsorScenario) setUp(ctx context.Context) error {
	operators := map[string]*agentsorapi.Client{ourCompany: s.owner()}
	for _, company := range []string{ourCompany, dataWorks, mediaLab} {
		email := "agents@" + strings.ToLower(strings.Fields(company)[1]) + ".example.com"
		if operators[company] == nil {
			token, err := s.addOperator(ctx, email)
			if err != nil {
				return err
			}
			operators[company] = agentsorapi.New(s.transport.options(agentsor.Provider.Service, token))
		}
		profile := agentsorapi.Profile{Email: email, OrgType: "company", CompanyName: company}
		if _, err := operators[company].SaveOperator(ctx, profile); err != nil {
			return err
		}
	}
	for _, profile := range sellerProfiles {
		listing := agentsorapi.NewAgent{
			Name:           profile.name,
			Description:    profile.description,
			CapabilityTags: []string{profile.tag},
			Pricing:        agentsorapi.Pricing{Type: "per-task", Credits: whole(profile.price)},
		}
		registered, err := s.register(ctx, operators[profile.operator], listing)
		if err != nil {
			return err
		}
		s.sellers[profile.name] = registered
	}
	listing := agentsorapi.NewAgent{Name: "coordinator", Description: "Hires other operators' agents"}
	coordinator, err := s.register(ctx, s.owner(), listing)
	if err != nil {
		return err
	}
	s.coordinator = coordinator.client
	s.customer = operators[mediaLab]
	// Agentsor lists no top-ups. Read at once, this one is the wallet's opening balance.
	if err := s.fund(ctx); err != nil {
		return err
	}
	return s.app.Poller.Refresh(ctx, agentsorAccount)
}

// addOperator adds an operator who can go on buying for months, and returns their token.
func (s *agentsorScenario) addOperator(ctx context.Context, email string) (string, error) {
	type answer struct {
		Token string `json:"token"`
	}
	url := baseURL(agentsor.Provider.Service) + "/builtin/operators"
	secret := s.app.Builtin[agentsorAccount].OwnerSecret()
	body := fmt.Appendf(nil, `{"email":%q,"credits":100000000}`, email)
	got, err := callRelay[answer](ctx, s.transport, http.MethodPost, url, secret, body)
	return got.Token, err
}

func (s *agentsorScenario) register(
	ctx context.Context,
	operator *agentsorapi.Client,
	listing agentsorapi.NewAgent,
) (seller, error) {
	registered, err := operator.RegisterAgent(ctx, listing)
	if err != nil {
		return seller{}, err
	}
	client, err := s.signedClient(registered)
	return seller{registered.Agent.ID, client}, err
}

// signedClient returns a client that holds nothing but one agent's key, and signs by the demo's clock.
func (s *agentsorScenario) signedClient(agent agentsorapi.Registration) (*agentsorapi.Client, error) {
	signer, err := agentsorapi.NewSigner(agent.Agent.ID, agent.PrivateKey)
	if err != nil {
		return nil, err
	}
	signer.Now = s.now
	return agentsorapi.New(s.transport.options(agentsor.Provider.Service, "")).As(signer), nil
}

func (s *agentsorScenario) fund(ctx context.Context) error {
	return errOf(s.owner().Fund(ctx, decimal.NewFromInt(agentsorFunds)))
}

// pastEscrow is an escrow that has no task.
type pastEscrow struct {
	daysAgo int
	seller  string
	credits int64
	title   string

	decidedDaysAgo int
	decide         func(context.Context, domain.Escrow) error // nil leaves it held
}

func (s *agentsorScenario) scheduleEscrow(e pastEscrow) {
	var hold agentsorapi.Hold
	rng := newRandom(e.title)
	s.at(s.on(e.daysAgo, rng.span(9*time.Hour, 17*time.Hour)), func(ctx context.Context) (err error) {
		hold, err = s.owner().CreateEscrow(ctx, agentsorapi.NewEscrow{
			SellerAgentID: s.sellers[e.seller].id,
			Credits:       whole(e.credits),
			Metadata:      fmt.Appendf(nil, `{"title":%q}`, e.title),
		})
		return err
	})
	if e.decide == nil {
		return
	}
	s.at(s.on(e.decidedDaysAgo, rng.span(9*time.Hour, 17*time.Hour)), func(ctx context.Context) error {
		if err := s.app.Poller.Refresh(ctx, agentsorAccount); err != nil {
			return err
		}
		shown, err := store.Escrows.Get(ctx, s.app.Store, agentsorAccount, string(hold.Escrow.ID))
		if err != nil {
			return err
		}
		return e.decide(ctx, shown)
	})
}

// advance takes a deal one step: ordered, begun, ended.
func (s *agentsorScenario) advance(ctx context.Context, deal *deal) (err error) {
	seller := s.sellers[deal.name]
	buyer := s.coordinator
	if deal.operator == ourCompany {
		buyer = s.customer
	}
	if deal.buyer != nil {
		buyer = deal.buyer()
	}
	var task agentsorapi.Task
	switch {
	case deal.status == "":
		task, err = buyer.CreateTask(ctx, agentsorapi.NewTask{
			SellerAgentID: seller.id,
			Credits:       whole(deal.credits),
			Input:         json.RawMessage(deal.input),
		})
	case deal.status == domain.Submitted:
		task, err = seller.client.UpdateTask(ctx, deal.id, string(domain.Working), nil)
	case deal.end == domain.Cancelled:
		task, err = buyer.CancelTask(ctx, deal.id)
	case deal.end == domain.Failed:
		task, err = seller.client.UpdateTask(ctx, deal.id, string(domain.Failed), json.RawMessage(deal.failure))
	default:
		task, err = seller.client.UpdateTask(ctx, deal.id, string(domain.Completed), json.RawMessage(deal.output))
	}
	if err != nil {
		return err
	}
	deal.id = task.ID
	deal.status = domain.Status(task.Status)
	return nil
}

// startLive goes slowly: each write makes the poller read the account, out of the owner's rate limit.
func (s *agentsorScenario) startLive() {
	for i, deal := range s.open {
		s.spawn(func(ctx context.Context) {
			err := s.finish(ctx, deal, time.Duration(len(s.open)-i)*50*time.Second)
			s.logFailure(ctx, deal.name, err)
		})
	}
	turn := pastDeals + len(s.open)
	s.repeat("coordinator", 10*time.Second, 20*time.Second, func(ctx context.Context, rng random) error {
		deal := newDeal(rng, turn)
		turn++
		if rng.oneIn(12) {
			deal.end = domain.Failed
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
func (s *agentsorScenario) finish(ctx context.Context, deal *deal, step time.Duration) error {
	for deal.status != deal.end {
		if err := s.pause(ctx, step); err != nil {
			return err
		}
		switch err := s.advance(ctx, deal); {
		case clients.KindOf(err) == clients.Conflict:
			return nil
		case err != nil:
			return err
		}
	}
	return nil
}
