package agentlyleads_test

import (
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/shopspring/decimal"

	"bursar/clients"
	"bursar/clients/agentlyleads"
	"bursar/clients/internal/apitest"
	"bursar/clients/internal/rest"
)

type client = *agentlyleads.Client

func TestRoutes(t *testing.T) {
	const product = `{"id":"1","name":"Pro","type":"SUBSCRIPTION","sku":"S","externalId":"x","category":"A B",
		"price":49.5,"cost":null,
		"currency":"USD","unit":"seat","billingPeriod":"MONTHLY","termMonths":12,"stockQty":0,"reorderLevel":null,
		"description":"d","features":"f","active":true,"createdAt":"2026-01-15T10:30:00Z"}`
	ctx := t.Context()
	apitest.Routes(t, agentlyleads.New, []apitest.Route[client]{{
		Call:    func(c client) (any, error) { return c.Products(ctx, agentlyleads.Filter{SKU: "S", Category: "A B"}) },
		Request: `GET /api/v1/products?category=A+B&sku=S bearer`,
		Answer:  `{"products":[` + product + `]}`,
		Want:    `[` + product + `]`,
	}, {
		Call:    func(c client) (any, error) { return c.Products(ctx, agentlyleads.Filter{}) },
		Request: `GET /api/v1/products bearer`,
		Answer:  `{"products":[{"id":"1"},{"id":"2","active":false}]}`,
		Want:    `[{"active":true},{"active":false}]`,
	}, {
		Call: func(c client) (any, error) {
			return c.Upsert(ctx, []agentlyleads.Row{
				{Name: "Free", SKU: "F", Price: clients.NumberOf(decimal.Decimal{}), Active: new(false)},
				{Clear: []string{"billingPeriod", "unit"}},
			})
		},
		Request: `POST /api/v1/products bearer json {"products":[{"name":"Free","sku":"F","price":0,` +
			`"active":false},{"billingPeriod":null,"name":"","unit":""}]}`,
		Status: 207,
		Answer: `{"created":0,"updated":1,"errors":1,"results":[{"index":1,"status":"error","error":"no name"},` +
			`{"index":0,"status":"updated","id":"1"}]}`,
		Want: `{"Created":0,"Updated":1,"Errors":1,` +
			`"Results":[{"status":"updated","id":"1"},{"status":"error","error":"no name"}]}`,
		Wrong: []string{
			`{"results":[{"index":0,"status":"created"}]}`,
			`{"results":[{"index":0,"status":"created"},{"index":0,"status":"created"}]}`,
			`{"results":[{"index":0,"status":"created"},{"index":2,"status":"created"}]}`,
		},
	}})
}

func TestBatchSizeIsCheckedBeforeSending(t *testing.T) {
	s := apitest.Serve(t, apitest.OK(`{}`)...)
	for _, n := range []int{0, agentlyleads.MaxBatch + 1} {
		_, err := agentlyleads.New(s.Options).Upsert(t.Context(), make([]agentlyleads.Row, n))
		apitest.Fails(t, err, clients.Invalid, false)
	}
	s.Expect(t)
}

// deadlineRecorder is a transport that notes how long a request may take, and sends nothing.
type deadlineRecorder struct{ allowed time.Duration }

func (d *deadlineRecorder) RoundTrip(r *http.Request) (*http.Response, error) {
	deadline, _ := r.Context().Deadline()
	d.allowed = time.Until(deadline)
	return nil, http.ErrAbortHandler
}

func TestABatchIsGivenLongerThanOtherCalls(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		recorder := &deadlineRecorder{}
		c := agentlyleads.New(clients.Options{BaseURL: "http://127.0.0.1", Secret: rest.Key("k"), HTTP: recorder})
		_, err := c.Upsert(t.Context(), []agentlyleads.Row{{Name: "Mug"}})
		apitest.Fails(t, err, clients.Unreachable, true)
		if recorder.allowed != 45*time.Second {
			t.Errorf("a batch may take %s", recorder.allowed)
		}
	})
}
