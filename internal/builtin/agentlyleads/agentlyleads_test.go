package agentlyleads_test

import (
	"strings"
	"testing"

	"bursar/internal/builtin/builtintest"
)

const (
	list  = "GET /api/v1/products"
	write = "POST /api/v1/products"
)

var (
	owner = builtintest.Bearer("$owner")
	agent = builtintest.Bearer("$agent")
)

func batch(rows ...string) string { return `{"products":[` + strings.Join(rows, ",") + `]}` }

func TestUpsertMerges(t *testing.T) {
	a := builtintest.Open(t, "agentlyleads")
	a.Do(owner, write,
		batch(
			`{"name":"Pro","sku":"P","price":49.90,"cost":1,"currency":"eur","category":"Plans"}`,
			`{"name":"Ext","externalId":"E"}`,
			`{"name":"Loose"}`,
		),
		200, `{"created":3,"results":[{"id":">pro"},{"id":">ext"},"*"]}`)
	a.Do(owner, write,
		batch(
			`{"name":"Pro 2","sku":"P","cost":null,"active":false}`,
			`{"name":"Ext","externalId":"E","sku":"Q"}`,
			`{"name":"Loose"}`,
		),
		200,
		`{"created":1,"updated":2,"results":[{"status":"updated","id":"$pro"},{"id":"$ext"},`+
			`{"index":2,"status":"created"}]}`)
	a.Do(owner, write, batch(`{"name":"Both","sku":"P","externalId":"E"}`), 207, `{"errors":1}`)
	a.Reopen()
	a.Do(agent, list+"?sku=P", "", 200,
		`{"products":[{"name":"Pro 2","type":"PRODUCT","price":49.9,"cost":null,"currency":"EUR","active":false,`+
			`"externalId":null}]}`)
	a.Do(agent, list+"?sku=Q", "", 200, `{"products":[{"currency":"USD","active":true,"price":null}]}`)
	a.Do(agent, list+"?category=Plans", "", 200, `{"products":[{"id":"$pro"}]}`)
	a.Do(agent, list+"?category=plans", "", 200, `{"products":[]}`)
}

func TestBadRowsDoNotStopGoodOnes(t *testing.T) {
	a := builtintest.Open(t, "agentlyleads")
	for _, row := range []string{
		`{"name":""}`,
		`{"sku":"G"}`,
		`7`,
		`null`,
		`{"name":"x","price":-1}`,
		`{"name":"x","price":"1"}`,
		`{"name":"x","type":"GIFT"}`,
		`{"name":"x","currency":"EURO"}`,
		`{"name":"x","billingPeriod":"DAILY"}`,
		`{"name":"x","stockQty":1.5}`,
		`{"name":"` + strings.Repeat("é", 201) + `"}`,
	} {
		a.Do(owner, write, batch(row, `{"name":"Good","sku":"G"}`), 207,
			`{"errors":1,"results":[{"status":"error","error":"*","id":"!"},{"id":"*"}]}`)
	}
	a.Do(owner, list, "", 200, `{"products":[{"name":"Good"}]}`)
}

func TestRefusals(t *testing.T) {
	a := builtintest.Open(t, "agentlyleads")
	a.Do(nil, list, "", 401, `{"error":"Unauthorized"}`)
	a.Do(nil, write, batch(`{"name":"x"}`), 401, "")
	a.Do(agent, write, batch(`{"name":"x"}`), 403, "")
	a.Do(owner, write, batch(), 400, "")
	a.Do(owner, write, batch(strings.Repeat(`{"name":"x"},`, 1000)+`{"name":"x"}`), 400, "")
	a.Do(owner, write, batch(strings.Repeat(`{"name":"x"},`, 999)+`{"name":"x"}`), 200, `{"created":1000}`)
}

func TestRacingUpsertsMakeOneProduct(t *testing.T) {
	a := builtintest.Open(t, "agentlyleads")
	request := func(int) (builtintest.Auth, string, string) { return owner, write, batch(`{"name":"x","sku":"S"}`) }
	if got := a.Race(20, request); got[200] != 20 {
		t.Errorf("statuses: %v", got)
	}
	a.Do(owner, list, "", 200, `{"products":[{"sku":"S"}]}`)
}
