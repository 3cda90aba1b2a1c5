//go:build unix

package cli_test

import (
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"bursar/internal/test/apptest"
	"bursar/internal/test/modelhost"
)

// With no config the model is unknown, so one call passes a cap of a cent.
func TestRunWithNoConfigWaitsAtItsCapAndCarriesOn(t *testing.T) {
	m := newMachine(t, "")
	run := m.start("exec bursar run scout --daily-cap 0.01usd -- agent openai openai env")
	run.stdout.See(t, "status 200")
	var requests []row
	apptest.Eventually(t, func() string {
		requests = m.rows("approvals")
		if len(requests) == 0 {
			return "no request has appeared"
		}
		return ""
	})
	if calls := len(m.host.Calls()); calls != 1 || requests[0].Agent != "scout" {
		t.Fatalf("%d calls were forwarded, and the requests are %+v", calls, requests)
	}
	m.run(0, "bursar approve --yes "+requests[0].ID)
	run.ends(0, "scout spent about $", "on 2 model calls (2 estimated)", "test-chat  2 calls")

	call := "/v1/chat/completions Bearer " + realKey
	expectEqual(t, "calls", m.credentials(), call, call)
	expectAbsent(t, "the program's output", run.stdout.String(), realKey, "bursar:")
	throwAway := regexp.MustCompile(`OPENAI_API_KEY=(bursar_\w+)`).FindStringSubmatch(run.stdout.String())
	if throwAway == nil {
		t.Fatalf("it got no throw-away key:\n%s", &run.stdout)
	}
	apptest.Check(t, filepath.WalkDir(m.home, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		expectAbsent(t, path, string(content), realKey, throwAway[1], "A private prompt", modelhost.Text)
		return err
	}))
}

func TestADashboardThatWasStartedFirstApprovesARun(t *testing.T) {
	m := newMachine(t, testPrices)
	dashboard := m.startInTerminal("exec bursar")
	dashboard.stdout.See(t, "bursar run scout --daily-cap 5usd -- python agent.py")
	run := m.start("exec bursar run scout --daily-cap 3usd -- agent openai openai openai line")
	dashboard.stdout.See(t, "$3.00 more today")
	dashboard.press("a")
	dashboard.stdout.See(t, "Approve request")
	apptest.Eventually(t, func() string { // a dialog takes no answer in its first moments
		if len(m.host.Calls()) == 3 {
			return ""
		}
		time.Sleep(300 * time.Millisecond)
		dashboard.press("y")
		return "the third call has not been forwarded"
	})
	run.stdout.See(t, "ready")

	doctor := m.run(0, "bursar doctor").stdout.String()
	if relays := strings.Count(doctor, "enforces this config"); relays != 1 {
		t.Errorf("doctor sees %d relays:\n%s", relays, doctor)
	}
	run.press("\n")
	run.ends(0, "scout spent $6.00 on 3 model calls.", "$0.00 of its $6.00 is left today.")
	dashboard.signal(syscall.SIGTERM)
	dashboard.ends(0)
}

func TestRunsShareLimitsAndPausesButNotTheirSummaries(t *testing.T) {
	m := newMachine(t, testPrices)
	first := m.start("exec bursar run scout --daily-cap 10usd -- agent openai line openai")
	second := m.start("exec bursar run scout --daily-cap 10usd -- agent anthropic anthropic line")
	first.stdout.See(t, "ready")
	second.stdout.See(t, "ready")
	m.run(0, "bursar pause scout --yes")
	first.press("\n")
	second.press("\n")
	first.ends(0, "status 403", "scout is paused", "spent $2.00 on 1 model call.", "$4.00 of its $10.00 is left")
	second.ends(0, "spent $4.00 on 2 model calls.", "test-messages  2 calls  $4.00")

	m.run(0, "bursar run scout --daily-cap 1000 -- agent openai", "until `bursar resume scout`", "spent nothing")
	var actions []string
	for _, entry := range m.rows("audit") {
		actions = append(actions, entry.Action)
	}
	expectEqual(t, "the audit", actions, "pause", "limit")
	m.run(0, "bursar __complete run ''", "scout\n")
	m.run(1, "bursar revoke scout --confirm scout && bursar run scout -- touch started", "revoked for good")
	m.run(1, "test -e started")
}

func TestRunForwardsAKeyThatOnlyTheProgramHas(t *testing.T) {
	m := newMachine(t, testPrices)
	run := m.run(0, "bursar run scout -- agent anthropic env", "no limit guards scout;", "scout spent $2.00")
	expectAbsent(t, "the environment", run.stdout.String(), "ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN")
	expectEqual(t, "calls", m.credentials(), "/v1/messages "+keyFromDotEnv)
}

func TestRunUsesTheConfigsAccounts(t *testing.T) {
	m := newMachine(t, testPrices+`
[[account]]
name = "work"
service = "openai"
url = "HOST/work"
secret = "env:WORK_KEY"
[[account]]
name = "home"
service = "openai"
url = "HOST/home"
secret = "cmd:echo sk-made-up-home-key"
[[rule]]
agents = ["*"]
accounts = ["work", "home"]
daily_cap = "$5"
`)
	m.run(0, "bursar run scout -- true", "account work has no key in this run", "no call of scout came through")
	m.env = append(m.env, "WORK_KEY=sk-made-up-work-key", "COPY=sk-made-up-home-key")
	m.run(0, "bursar run scout -- agent openai", "no limit guards scout on anthropic or openrouter", "$3.00 of its")
	run := m.run(0, "bursar run scout --account home -- agent openai env", "$1.00 of its")
	expectAbsent(t, "the environment", run.stdout.String(), "sk-made-up")
	expectEqual(t, "calls", m.credentials(),
		"/work/v1/chat/completions Bearer sk-made-up-work-key", "/home/v1/chat/completions Bearer sk-made-up-home-key")
	m.run(2, "bursar run scout --account home --account work -- true", "both on OpenAI")
	m.run(2, "bursar run scout --account hom -- true", `"hom" is not one`, "work, home")
}

func TestRunSaysWhatAFailedAndACutCallCost(t *testing.T) {
	m := newMachine(t, testPrices)
	m.host.Intercept(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		if strings.HasSuffix(r.URL.Path, "/messages") {
			http.Error(w, "no", http.StatusUnauthorized)
			return
		}
		<-r.Context().Done()
	})
	run := m.start("exec bursar run scout -- agent anthropic openai")
	apptest.Eventually(t, func() string {
		if len(m.host.Calls()) < 2 {
			return "the second call has not arrived"
		}
		return ""
	})
	run.signal(syscall.SIGTERM)
	run.ends(-1, "spent about $", "on 1 model call (1 estimated)", "1 model call failed at the provider")
	if history := m.rows("history --agent scout"); len(history) != 1 {
		t.Errorf("the history is %+v", history)
	}
}

func TestRunNamesWrongUsage(t *testing.T) {
	s := newShell(t)
	for want, line := range map[string]string{
		"then --, then the command": "run scout true",
		"give the agent's name":     "run -- true",
		"then the command":          "run scout --",
		"its own flags go after --": "run scout python -u agent.py",
		"turns an unquoted $5":      "run scout --daily-cap -- true",
		`"lots" is not an amount`:   "run scout --daily-cap lots -- true",
		"would ever be asked":       "run scout --ask-above 9 --deny-above 5 -- true",
		"is a pattern":              "run scout* -- true",
	} {
		s.expect(2, want, strings.Fields(line)...)
	}
}

func TestRunRefusesABadBaseURLAndAViewer(t *testing.T) {
	m := newMachine(t, "")
	run := m.run(2, "OPENAI_BASE_URL=hunter2 bursar run scout -- true", "OPENAI_BASE_URL is not an address")
	expectAbsent(t, "the error", run.stderr.String(), "hunter2")
	m.run(1, "bursar --read-only run scout -- true", "read-only")
}

func TestInsideARunNothingDecides(t *testing.T) {
	m := newMachine(t, testPrices)
	refused := []string{
		"limit scout --daily-cap none --yes", "approve 1 --yes", "resume scout --yes", "keys new other", "brake --yes",
		"run other -- true", "serve", "init", "backup copy", "store copy",
	}
	script := "cd / && agent openai && bursar history && bursar limit scout && bursar connect scout --for node\n"
	for _, line := range refused {
		script += "bursar " + line + "; echo exit $?\n"
	}
	run := m.start("exec bursar --data elsewhere run scout --daily-cap 5usd -- sh")
	run.press(script + "exit\n")
	run.ends(0, "test-chat", "Limits of scout", "node agent.mjs", "$3.00 of its $5.00")
	exits := strings.Count(run.stdout.String(), "exit 1\n")
	if said := strings.Count(run.stderr.String(), "inside `bursar run`"); said != len(refused) || exits != said {
		t.Errorf("of %d commands, %d said so and %d exited 1:\n%s", len(refused), said, exits, &run.stderr)
	}

	dashboard := m.startInTerminal("exec bursar --data elsewhere run scout -- bursar")
	dashboard.stdout.See(t, "viewer")
	dashboard.press("q")
	dashboard.ends(0)
}

func TestAskInsideARun(t *testing.T) {
	m := newMachine(t, testPrices)
	m.run(0, "bursar agents register scout --credits 1000 --yes")
	run := m.start("exec bursar run scout -- bursar ask --amount 50 --item Map")
	run.stderr.See(t, "Request 1 waits")
	m.run(0, "bursar approve 1 --yes")
	run.ends(0, "Spent 50 credits", "scout spent 50 credits on afg in 1 purchase.")
	m.run(0, "bursar run scout -- bursar ask --amount 7 --direct", "scout spent 7 credits on afg in 1 purchase.")

	m.configure("[[account]]\nname = \"local\"\nservice = \"openai\"\nurl = \"HOST\"\n")
	m.run(2, "bursar run scout -- bursar ask --amount 7", "a purchase needs an AFG account")
	m.run(2, "bursar ask --key bursar_x --amount 7", "a purchase needs an AFG account")
	m.run(1, "bursar run scout -- bursar ask --withdraw 9 --account anthropic", "has no request")
}
