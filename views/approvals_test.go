package views_test

import (
	"encoding/base64"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"bursar/clients"
	afgapi "bursar/clients/afg"
	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/registry"
	"bursar/internal/test/apptest"
	"bursar/internal/test/uitest"
)

func TestApproveAndReject(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	scout := w.Agent(a, "scout", 1000)
	m := dashboard(t, a, apptest.Owner, 160, 40)
	m.See("╭─ Overview", "$10.00 available")

	m.Press("2")
	id := scout.Ask(500, "GPU hour")
	m.On("scout GPU hour 500 $5.00 500")
	m.See("scout asks for 500 credits ($5.00)", "1,000 → 500")
	answered := make(chan string, 1)
	go func() {
		_, answer := scout.Call(http.MethodGet, "/approvals/"+id+"?wait=30", "")
		answered <- answer
	}()
	m.Press("a")
	m.See("Approve request " + id + "?")
	m.Press("y")
	m.See("Approved request "+id, "$5.00 available", "No requests are waiting")
	equal(t, "the agent's answer", <-answered, `{"id":"`+id+`","status":"approved","reason":""}`+"\n")

	id = scout.Ask(200, "Dataset")
	m.On("Dataset")
	m.Press("x")
	m.See("Reject request")
	m.Press(uitest.Tab, "Too dear", uitest.Enter, "y")
	m.See("Rejected request " + id)
	_, answer := scout.Call(http.MethodGet, "/approvals/"+id, "")
	equal(t, "the agent's answer", answer, `{"id":"`+id+`","status":"rejected","reason":"Too dear"}`+"\n")
	equal(t, "the balance", w.Balance("scout"), "500")

	m.Press("0")
	m.On("tester reject " + id + " scout · Dataset 200 done")
	m.Press("4")
	m.On("scout spend GPU hour -500 -$5.00 500")
}

func TestBulkApprovalShowsItsTotalAndEachFailure(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	scout := w.Agent(a, "scout", 1000)
	scout.Ask(5, "unmarked")
	scout.Ask(600, "third")
	scout.Ask(300, "second")
	scout.Ask(250, "first")
	m := dashboard(t, a, apptest.Owner, 80, 24) // it opens on the queue
	m.On("first")
	m.Press(" ", " ", " ", "a")
	m.See("Approve 3 requests?", "1,150 credits ($11.50)", "1,000 → -150")
	m.Press("y")
	m.See("1 of 3 did not go through. Approved 2 requests", "insufficient_balance")
	equal(t, "the balance", w.Balance("scout"), "450")
	equal(t, "approvals sent", w.Services[apptest.Wallets].Calls("POST /api/approve"), 3)
	m.Press(uitest.Esc)
	m.See("third", "unmarked", "Approvals (2)")
}

func TestARequestDecidedUnderItsDialogIsNotSentAgain(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	scout := w.Agent(a, "scout", 1000)
	scout.Ask(100, "older")
	scout.Ask(200, "shown")
	mine := dashboard(t, a, apptest.Owner, 120, 30)
	theirs := dashboard(t, a, actions.Actor{Name: "ops", Role: domain.Approver}, 120, 30)
	mine.Press("a")
	mine.See("Approve request 2?")
	theirs.Press("x")
	theirs.See("Reject request 2?")
	theirs.Press("y")
	theirs.See("Rejected")
	scout.Ask(900, "newcomer")
	mine.Press("y")
	mine.See("Request 2 is already rejected (ops was first)")
	equal(t, "approvals sent", w.Services[apptest.Wallets].Calls("POST /api/approve"), 0)
	equal(t, "the balance", w.Balance("scout"), "1000")
}

func TestAnUnknownOutcomeIsShownAndResolved(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	id := w.Agent(a, "scout", 1000).Ask(100, "Proxy")
	wallets := w.Services[apptest.Wallets]
	wallets.Intercept(func(rw http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.URL.Path != "/api/reject" {
			service.ServeHTTP(rw, r)
			return
		}
		service.ServeHTTP(httptest.NewRecorder(), r)
		rw.WriteHeader(http.StatusBadGateway)
	})
	m := dashboard(t, a, apptest.Owner, 160, 40)
	m.Press("x")
	m.See("Reject request")
	m.Press("y")
	m.See("the outcome is unknown")
	m.Press(uitest.Esc)
	m.On("reject: unknown")
	m.Press("x")
	m.See("resolve entry 3")

	m.Press("1")
	m.On("unknown outcome")
	m.Press(uitest.Enter)
	m.On("reject " + id)
	m.Press("s")
	m.See("◂ done ▸")
	m.Press(uitest.Enter)
	m.See("as done?")
	m.Press("y")
	m.See("Recorded entry")
	m.Press("2")
	m.See("No requests are waiting")
	equal(t, "rejections sent", wallets.Calls("POST /api/reject"), 1)
}

func TestARequestMadePastTheRelay(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	scout := w.Agent(a, "scout", 1000)
	spend := afgapi.Spend{Amount: num("70"), RequireApproval: true}
	receipt := must(w.Services[apptest.Wallets].AFG.Spend(t.Context(), scout.Key, spend))(t)
	m := dashboard(t, a, apptest.Owner, 160, 40)
	m.Press("2", "n")
	m.See("Request id")
	m.Press(string(receipt.ApprovalID), uitest.Enter, "scout", uitest.CtrlS)
	m.On("unverified")
	m.Press("a")
	m.See("asks for an unknown amount", "Unverified")
	m.Press("y")
	m.See("Approved")
	equal(t, "the balance", w.Balance("scout"), "930")
}

func TestAViewerIsToldWhy(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	w.Agent(a, "scout", 1000).Ask(100, "Proxy")
	m := dashboard(t, a, actions.Actor{Name: "intern", Role: domain.Viewer}, 160, 40)
	m.On("Proxy")
	m.Miss("a approve")
	m.Press("a", "y")
	m.See("has the viewer role, and to approve takes the approver role")
	equal(t, "approvals sent", w.Services[apptest.Wallets].Calls("POST /api/approve"), 0)
}

// With no config, the screen leads to a first agent, its funding, and a line that makes a request appear.
func TestFirstRun(t *testing.T) {
	settings := config.Default(registry.Providers())
	settings.Relay.Listen = "127.0.0.1:0"
	a := must(app.Open(t.Context(), app.Options{Config: settings, Dir: t.TempDir(), Scratch: true}))(t)
	t.Cleanup(func() { apptest.Check(t, a.Close()) })
	a.Start(t.Context())
	m := dashboard(t, a, apptest.Owner, 80, 24)
	m.See("create your first agent", "built-in")
	m.Press("n")
	m.See("Agent id")
	m.Press("scout", uitest.CtrlS)
	m.See("Register this agent?")
	m.Press("y")
	m.See("scout is ready", "Added 1,000 credits")
	m.Press("c", uitest.Esc)

	clipboard := strings.Trim(strings.TrimPrefix(m.Written(), "\x1b]52;c;"), "\a") // an OSC 52 sequence
	copied := must(base64.StdEncoding.DecodeString(clipboard))(t)
	curl := regexp.MustCompile(`(?s)^AGENT_KEY=(\S+)\ncurl (\S+) .*Bearer \$AGENT_KEY.* -d '(.*)'$`)
	line := curl.FindStringSubmatch(string(copied))
	if line == nil {
		t.Fatalf("copied %q", copied)
	}
	key, url, body := line[1], line[2], line[3]
	request := must(http.NewRequestWithContext(t.Context(), http.MethodPost, url, strings.NewReader(body)))(t)
	request.Header.Set("Authorization", "Bearer "+key)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded") // as curl -d sends it
	response, err := http.DefaultClient.Do(request)
	apptest.Check(t, err)
	response.Body.Close()

	m.On("Test")
	m.Miss(key)
	m.Press(uitest.Enter, "a")
	m.See("Approve request 1?", "1,000 → 950")
	m.Miss("($") // built-in credits are not dollars
	m.Press("y")
	m.See("950 available")
	wallet := must(afg.Client(a.Accounts.Named("afg")).Balance(t.Context(), clients.ID("scout")))(t)
	equal(t, "the balance", wallet.Agent.Balance.String(), "950")
}

func TestAfterADecisionTheCursorIsOnTheNextRequest(t *testing.T) {
	w := apptest.New(t, "")
	a := w.Start()
	scout := w.Agent(a, "scout", 1000)
	for _, item := range []string{"Oldest", "Middle", "Newest"} {
		scout.Ask(10, item)
	}
	m := dashboard(t, a, apptest.Owner, 160, 40)
	m.On("Newest")
	m.Press("a")
	m.See("Approve request")
	m.Press("y")
	m.See("Approved request", "of 2")
	m.On("Middle")
}
