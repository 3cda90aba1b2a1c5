package alert

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"bursar/internal/config/secret"
	"bursar/internal/domain"
	"bursar/internal/insight"
	"bursar/internal/store"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func requests(n int, text string) (concerns []insight.Concern) {
	for i := range n {
		concerns = append(concerns, insight.Concern{Kind: insight.Approval, Record: domain.Record{
			Account:     "afg",
			ID:          fmt.Sprint(i + 1),
			Agent:       "scout",
			DisplayName: "scout",
			Amount:      domain.Whole(1200),
			Unit:        domain.Credits,
			Description: text,
		}})
	}
	return concerns
}

func TestRetryGroupingAndRestart(t *testing.T) {
	start := time.Unix(1e9, 0)
	now := start
	clock := func() time.Time { return now }
	db, err := store.Open(t.Context(), store.Options{Dir: t.TempDir(), Scratch: true, Now: clock})
	check(t, err)
	defer db.Close()
	var (
		current []insight.Concern
		tries   []string
	)
	sender := &Sender{
		Store:   db,
		Timeout: time.Minute,
		Log:     slog.New(slog.DiscardHandler),
		Kinds:   []insight.Kind{insight.Approval},
		Report: func(context.Context) (*insight.Report, error) {
			unwanted := insight.Concern{Kind: insight.TaskFailed}
			return &insight.Report{At: now, Concerns: append(current, unwanted)}, nil
		},
	}
	channel := Channel{Name: "test", Send: func(_ context.Context, concerns []insight.Concern) error {
		tries = append(tries, fmt.Sprint(now.Sub(start), ":", len(concerns)))
		if len(tries) <= 3 {
			return errors.New("down")
		}
		return nil
	}}
	c := &channelSender{Sender: sender, Channel: channel}
	for second := range 60 {
		now = start.Add(time.Duration(second) * time.Second)
		current = requests(min(max(second-13, 1), 8), "GPU") // one, and from second 15 one more each second, up to 8
		if second == 40 {                                    // a restart
			c = &channelSender{Sender: sender, Channel: channel}
		}
		check(t, c.sendNews(t.Context()))
	}
	if got, want := fmt.Sprint(tries), "[0s:1 2s:1 6s:1 14s:1 24s:7]"; got != want {
		t.Errorf("the tries are %s, want %s", got, want)
	}
}

func TestWebhookTextCannotPingOrLink(t *testing.T) {
	got := make(chan slackMessage, 1)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		message := slackMessage{Markdown: true}
		_ = json.NewDecoder(r.Body).Decode(&message)
		got <- message
	}))
	defer server.Close()
	hook := Webhook(secret.New(server.URL), false)
	check(t, hook.Send(t.Context(), requests(1, "<!channel> @here\n[pay](https://a.example) 1.5")))
	want := slackMessage{Text: "Bursar: approval: afg/scout, 1,200 credits, request 1: " +
		"&lt;!channel&gt; (at)here␊[pay] (https[:]//a[.]example) 1.5"}
	if message := <-got; message != want {
		t.Errorf("sent %+v, want %+v", message, want)
	}
	check(t, hook.Send(t.Context(), requests(300, "GPU")))
	text := (<-got).Text
	if strings.Count(text, "\n") != maxLines+1 || !strings.HasSuffix(text, "and 290 more: approval (290)") {
		t.Errorf("a flood reads %q", text)
	}
}

func TestWebhookFailuresKeepTheURLSecret(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/elsewhere" {
			http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
		}
	}))
	hook := Webhook(secret.New(server.URL+"/T0KEN"), false)
	for _, want := range []string{"redirects are not followed", "cannot be reached"} {
		text := fmt.Sprint(hook.Send(t.Context(), requests(1, "GPU")))
		if !strings.Contains(text, want) || strings.Contains(text, "T0KEN") || strings.Contains(text, "127.0.0.1") {
			t.Errorf("the error is %q, want %q and no URL", text, want)
		}
		server.Close()
	}
}

func TestCommand(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the commands are for sh")
	}
	dir := t.TempDir()
	check(t, Command("cat > got", dir).Send(t.Context(), requests(1, "$(exit 1)\x1b")))
	got, err := os.ReadFile(filepath.Join(dir, "got"))
	check(t, err)
	const want = `{"text":"Bursar: approval: afg/scout, 1,200 credits, request 1: $(exit 1)␛",` +
		`"alerts":[{"kind":"approval","account":"afg","id":"1","agent":"scout",` +
		`"amount":1200,"unit":"credits","description":"$(exit 1)␛"}]}` + "\n"
	if string(got) != want {
		t.Errorf("the command read %s", got)
	}
	err = Command("exit 3", dir).Send(t.Context(), requests(1, ""))
	if !strings.Contains(fmt.Sprint(err), "exit status 3") {
		t.Errorf("a failure gave %v", err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	err = Command("sleep 600", dir).Send(ctx, requests(1, ""))
	if !strings.Contains(fmt.Sprint(err), "did not end in time") {
		t.Errorf("a hang gave %v", err)
	}
}
