package newservice

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/go-resty/resty/v2"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/store"
	"bursar/ui"
)

// This file is all that Bursar is told about Tollgate.

const kindToll domain.Kind = "toll"

var topUpVerb = &provider.Verb{Name: "add-credits", Role: domain.Owner, Changes: []domain.Feed{domain.FeedBalances}}

var tollgate = resource.Service{
	Provider: &provider.Provider{
		Service:   "tollgate",
		Title:     "Tollgate",
		Setup:     provider.Setup{SecretOptional: true},
		NewClient: func(a *provider.Account) provider.Client { return resty.New().SetBaseURL(a.Options.BaseURL) },
		Topics: []provider.Topic{
			{Name: "statement", Feeds: []domain.Feed{domain.FeedBalances, domain.FeedAgents}, Read: readStatement},
		},
		Verbs: []*provider.Verb{topUpVerb},
		Relay: provider.Relay{Routes: append(
			provider.LocalRoutes(provider.AgentKey),
			provider.Route{Method: http.MethodPost, Pattern: "tolls", Access: provider.AgentKey, Spend: tollRoute},
		)},
		Requests:    []provider.RequestKind{{Kind: kindToll, Approve: decide("release"), Reject: decide("drop")}},
		StillSpends: "tolls can still be paid",
	},
	Screens: resource.Extension{
		Keys:      map[string]string{"tolls top-up": "T"},
		Additions: map[string]func(*resource.Session) resource.Addition{resource.Balances: addToBalances},
	},
}

func send(ctx context.Context, account *provider.Account, method, path string) ([]byte, error) {
	response, err := provider.ClientOf[*resty.Client](account).R().SetContext(ctx).Execute(method, path)
	if err != nil {
		return nil, err
	}
	if response.IsError() {
		return nil, fmt.Errorf("the answer from Tollgate is %s", response.Status())
	}
	return response.Body(), nil
}

func readStatement(ctx context.Context, r *provider.Read) (provider.Save, error) {
	body, err := send(ctx, r.Account, http.MethodGet, "/statement")
	if err != nil {
		return nil, err
	}
	var read statement
	if err := json.Unmarshal(body, &read); err != nil {
		return nil, err
	}
	return func(ctx context.Context, tx *store.Tx) error {
		if err := saveAgent(ctx, tx, r, read); err != nil {
			return err
		}
		return saveHistory(ctx, tx, r, read)
	}, nil
}

func saveAgent(ctx context.Context, tx *store.Tx, r *provider.Read, read statement) error {
	if err := tx.SaveKey(ctx, r.Account.Name, read.Agent, read.Key); err != nil {
		return err
	}
	wallet := r.Wallet(read.Agent, domain.Whole(read.Balance))
	wallet.Agent = read.Agent
	if err := store.Wallets.Save(ctx, tx, wallet); err != nil {
		return err
	}
	return r.SaveAgent(ctx, tx, read.Agent, func(a *domain.Agent) { a.Status = domain.Active })
}

func saveHistory(ctx context.Context, tx *store.Tx, r *provider.Read, read statement) error {
	ledger, err := provider.LoadMemo[provider.Ledger](r)
	if err != nil {
		return err
	}
	listed := provider.Statement{
		Balance:   domain.Whole(read.Balance),
		Gap:       r.Transaction(read.Agent, ""),
		GapReason: "Tollgate lists no top-ups",
	}
	for _, paid := range read.Tolls {
		row := r.Transaction(read.Agent, paid.ID)
		row.Agent = read.Agent
		row.Kind = domain.KindSpend
		row.Description = paid.Road
		row.Amount = domain.Whole(-paid.Credits)
		row.At = r.Now()
		listed.Transactions = append(listed.Transactions, row)
	}
	if err := ledger.Book(ctx, tx, r, listed); err != nil {
		return err
	}
	return provider.SaveMemo(r, ledger)
}

var tollRoute = &provider.SpendRoute{
	Kind: kindToll,
	Parse: func(_ context.Context, _ store.Reader, call *provider.Call) (provider.Spend, error) {
		var asked toll
		err := json.Unmarshal(call.Body, &asked)
		return provider.Spend{Amount: domain.Whole(asked.Credits), Item: asked.Road, Asks: asked.Hold}, err
	},
	Ask: func(call *provider.Call) {
		var asked toll
		_ = json.Unmarshal(call.Body, &asked) // Parse has read it
		asked.Hold = true
		call.Body, _ = json.Marshal(asked)
	},
	Outcome: func(_ *provider.Call, answer provider.Answer) provider.SpendOutcome {
		var taken toll
		if json.Unmarshal(answer.Body, &taken) != nil {
			return provider.SpendOutcome{Status: domain.Unknown}
		}
		if taken.Hold {
			return provider.SpendOutcome{Status: domain.Asked, RequestID: taken.ID}
		}
		return provider.SpendOutcome{Status: domain.Spent}
	},
}

func decide(decision string) provider.RequestCall {
	return func(ctx context.Context, account *provider.Account, request domain.Request) error {
		_, err := send(ctx, account, http.MethodPost, "/tolls/"+request.ID+"/"+decision)
		return err
	}
}

func addToBalances(s *resource.Session) resource.Addition {
	return resource.Addition{Actions: resource.Actions(resource.Action[domain.Wallet]{
		Name:       "tolls top-up",
		Help:       "add credits at Tollgate",
		Verb:       topUpVerb,
		Target:     "WALLET",
		Fields:     []ui.Field{{Name: "credits", Label: "Credits"}},
		Positional: 1,
		Plan: func(_ context.Context, in resource.Input[domain.Wallet]) (ui.Step, error) {
			credits, err := in.Amount("credits")
			if err != nil {
				return nil, err
			}
			return ui.Dialog{
				Title: "Add " + credits.In(domain.Credits) + "?",
				Verb:  "add",
				Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
					return resource.ToastDetail(topUp(ctx, s.Actor, in.Row(), credits))
				},
			}, nil
		},
	})}
}

func topUp(
	ctx context.Context,
	s actions.Session,
	wallet domain.Wallet,
	credits domain.Amount,
) (domain.JournalEntry, error) {
	op := actions.About(topUpVerb, wallet.Record)
	op.Entry.Amount = credits
	op.Send = func(ctx context.Context, account *provider.Account) (string, error) {
		_, err := send(ctx, account, http.MethodPost, "/top-up/"+credits.String())
		return "Topped up at Tollgate", err
	}
	return s.Do(ctx, op)
}
