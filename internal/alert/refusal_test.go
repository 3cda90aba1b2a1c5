package alert

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"bursar/internal/config/secret"
	"bursar/internal/insight"
	"bursar/internal/store"
)

func TestAWordyMessageIsShortened(t *testing.T) {
	wordy := requests(10, strings.Repeat("wordy ", 100))
	body, err := webhookBody(wordy, fullLayout)
	check(t, err)
	if len(body) > 2000 || strings.Count(string(body), "1,200 credits") != 10 {
		t.Errorf("ten wordy requests take %d bytes: %s", len(body), body)
	}
	for _, count := range []int{1, 300} {
		swelling := requests(count, strings.Repeat("&", 300))
		swelling[0].DisplayName = strings.Repeat("<", 300)
		swelling[0].ID = strings.Repeat(">", 300)
		body, err := webhookBody(swelling, fullLayout)
		if err != nil || len(body) > 2000 || !strings.Contains(string(body), fmt.Sprintf("approval (%d)", count)) {
			t.Errorf("%d requests whose text grows when it is escaped: %s, %v", count, body, err)
		}
	}
}

// chat is a webhook and a sender to it, on a clock of their own.
type chat struct {
	*channelSender
	now      time.Time
	concerns []insight.Concern
	log      strings.Builder

	mu    sync.Mutex
	tries int
	taken []string
}

func newChat(t *testing.T, statusFor func(body string) int) *chat {
	c := &chat{now: time.Unix(1e9, 0)}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		c.mu.Lock()
		defer c.mu.Unlock()
		c.tries++
		if status := statusFor(string(body)); status != http.StatusOK {
			http.Error(w, "no_good\nat "+r.Host+r.RequestURI, status)
			return
		}
		c.taken = append(c.taken, string(body))
	}))
	t.Cleanup(server.Close)
	clock := func() time.Time { return c.now }
	db, err := store.Open(t.Context(), store.Options{Dir: t.TempDir(), Scratch: true, Now: clock})
	check(t, err)
	t.Cleanup(func() { db.Close() })
	sender := &Sender{
		Store:   db,
		Timeout: time.Minute,
		Log:     slog.New(slog.NewTextHandler(&c.log, nil)),
		Report: func(context.Context) (*insight.Report, error) {
			return &insight.Report{At: c.now, Concerns: c.concerns}, nil
		},
	}
	c.channelSender = &channelSender{Sender: sender, Channel: Webhook(secret.New(server.URL+"/T0KEN?k=S3CRET"), false)}
	return c
}

// expect lets ten hours pass with some requests open, and checks the counts so far.
func (c *chat) expect(t *testing.T, open, tries, taken int) {
	t.Helper()
	c.concerns = requests(open, "GPU")
	for range 10 {
		c.now = c.now.Add(time.Hour)
		check(t, c.sendNews(t.Context()))
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.tries != tries || len(c.taken) != taken {
		t.Fatalf("%d tries delivered %q, want %d and %d", c.tries, c.taken, tries, taken)
	}
}

func TestARefusedMessageGoesAsCounts(t *testing.T) {
	c := newChat(t, func(body string) int {
		if strings.Contains(body, "GPU") {
			return http.StatusBadRequest
		}
		return http.StatusOK
	})
	c.expect(t, 2, 2, 1)
	if !strings.Contains(c.taken[0], "Bursar needs attention: approval (2)") {
		t.Errorf("the message is %s", c.taken[0])
	}
	log := c.log.String()
	if !strings.Contains(log, "400 Bad Request: no_good at [url]") {
		t.Errorf("the service's error is not in the log: %s", log)
	}
	for _, part := range []string{"T0KEN", "S3CRET", "127.0.0.1"} {
		if strings.Contains(log, part) {
			t.Errorf("the log has %s of the URL: %s", part, log)
		}
	}
}

func TestOnlyAPermanentRefusalIsGivenUp(t *testing.T) {
	for _, status := range []int{http.StatusTooManyRequests, http.StatusBadGateway} {
		newChat(t, func(string) int { return status }).expect(t, 1, 10, 0)
	}
	c := newChat(t, func(body string) int {
		if strings.Contains(body, "request 2") {
			return http.StatusOK
		}
		return http.StatusNotFound
	})
	c.expect(t, 1, 3, 0)
	c.expect(t, 2, 4, 1)
	if !strings.Contains(c.log.String(), "alert given up") || !strings.Contains(c.taken[0], "request 1") {
		t.Errorf("the next message is %s, after %s", c.taken[0], c.log.String())
	}
}
