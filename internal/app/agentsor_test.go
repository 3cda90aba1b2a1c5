package app_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	agentsorapi "bursar/clients/agentsor"
	"bursar/internal/app"
	"bursar/internal/domain"
	"bursar/internal/provider/agentsor"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
)

func TestWebhookRefreshesAtOnceAfterARestart(t *testing.T) {
	w := apptest.New(t, "")
	ctx := t.Context()
	pollHourly := func(o *app.Options) { o.Config.Refresh = time.Hour }
	// The tunnel has a public name, and outlasts the relay's port.
	var relay atomic.Pointer[url.URL]
	tunnel := httptest.NewServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(relay.Load())
		r.Out.Host = "tunnel.example.com"
	}})
	defer tunnel.Close()
	address, err := url.Parse(tunnel.URL + "/market/webhook")
	apptest.Check(t, err)
	first := w.Open(pollHourly)
	hook, err := agentsor.AddWebhook(ctx, first.Executor.For(apptest.Owner), apptest.Market, address, nil, "")
	if err != nil || hook.ID == "" || hook.Secret != "" {
		t.Fatalf("registered %+v, %v", hook, err)
	}
	apptest.Check(t, first.Close())
	info, err := os.Stat(filepath.Join(w.Dir, "webhooks", "market.secret"))
	apptest.Check(t, err)
	if runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("the secret's file has mode %v", info.Mode())
	}

	a := w.Start(pollHourly)
	base, _ := a.RelayURL()
	target, err := url.Parse(base)
	apptest.Check(t, err)
	relay.Store(target)
	apptest.Eventually(t, func() string {
		at, _ := a.Store.ReadAt(ctx, domain.Source{Account: apptest.Market, Topic: agentsor.TopicMarket})
		if requested, _ := a.Store.Requested(ctx, apptest.Market); at.IsZero() || len(requested) > 0 {
			return "the first read has not ended"
		}
		return ""
	})

	request := httptest.NewRequest(http.MethodPost, "/market/webhook", strings.NewReader(`{"event":"escrow.settled"}`))
	request.Header.Set("X-Agentsor-Signature", "sha256="+strings.Repeat("0", 64))
	answer := httptest.NewRecorder()
	a.Relay.ServeHTTP(answer, request)
	if answer.Code != http.StatusUnauthorized {
		t.Errorf("a wrong signature got %d %s", answer.Code, answer.Body)
	}

	made, err := w.Services[apptest.Market].Agentsor.RegisterAgent(ctx, agentsorapi.NewAgent{Name: "Summariser"})
	apptest.Check(t, err)
	apptest.Eventually(t, func() string {
		if _, err := store.Agents.Get(ctx, a.Store, apptest.Market, string(made.Agent.ID)); err != nil {
			return "the event brought no read: " + err.Error()
		}
		return ""
	})
}

func TestOperatorTokenIsRenewed(t *testing.T) {
	for _, kind := range []string{"file:%s", "cmd:cat %s"} {
		t.Run(kind[:3], func(t *testing.T) {
			if runtime.GOOS == "windows" && kind[:3] == "cmd" {
				t.Skip("this uses cat")
			}
			w := apptest.New(t, "")
			path := filepath.Join(t.TempDir(), "token")
			service := w.Services[apptest.Market]
			var (
				current atomic.Pointer[string]
				refused atomic.Int32
			)
			issue := func(life time.Duration) {
				claims := jwt.RegisteredClaims{ExpiresAt: jwt.NewNumericDate(time.Now().Add(life))}
				token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte("test"))
				apptest.Check(t, err)
				apptest.Check(t, os.WriteFile(path, []byte(token+"\n"), 0o600))
				current.Store(&token)
			}
			service.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
				if sent := r.Header.Get("Authorization"); sent == "Bearer "+*current.Load() {
					r.Header.Set("Authorization", "Bearer "+service.Secret)
				} else if sent != "" {
					refused.Add(1)
				}
				next.ServeHTTP(w, r)
			})
			a := w.Open(func(o *app.Options) { o.Config.Accounts[1].Secret = fmt.Sprintf(kind, path) })
			owner := a.Executor.For(apptest.Owner)
			for i, step := range []struct {
				life    time.Duration
				refused int32
			}{
				{life: 5 * time.Second, refused: 0},
				{life: time.Hour, refused: 0},     // the last was about to expire, so it is not sent again
				{life: 2 * time.Hour, refused: 1}, // the last looked good, until the service refused it
			} {
				issue(step.life)
				_, err := agentsor.Fund(t.Context(), owner, apptest.Market, domain.Whole(100))
				// A write is never resent, but the owner's next try has the new token.
				if err != nil && step.refused > 0 {
					_, err = agentsor.Fund(t.Context(), owner, apptest.Market, domain.Whole(100))
				}
				if err != nil || refused.Load() != step.refused {
					t.Fatalf("token %d: %d requests were refused, want %d: %v", i, refused.Load(), step.refused, err)
				}
			}
			apptest.Check(t, a.Refresh(t.Context(), apptest.Market))
			wallet, err := store.Wallets.Get(t.Context(), a.Store, apptest.Market, domain.OperatorWallet)
			if err != nil || wallet.Amount.String() != "300" {
				t.Errorf("the wallet holds %s after three top-ups of 100: %v", wallet.Amount, err)
			}
		})
	}
}
