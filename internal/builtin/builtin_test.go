package builtin_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"bursar/internal/builtin"
)

func open(t *testing.T, o builtin.Options) *builtin.Service {
	t.Helper()
	o.Scratch = true
	s, err := builtin.Open(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

func TestStartsAtOnceAgreeOnPrivateSecrets(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "wallets")
	secrets := make([]string, 6)
	var group sync.WaitGroup
	for i := range secrets {
		group.Go(func() {
			s, err := builtin.Open(t.Context(), builtin.Options{Service: "afg", Dir: dir, Scratch: true})
			if err != nil {
				t.Error(err)
				return
			}
			defer s.Close()
			secrets[i] = s.OwnerSecret() + "\n" + s.AgentKey() + "\n"
		})
	}
	group.Wait()
	owner, _ := os.ReadFile(filepath.Join(dir, "owner.secret"))
	agent, _ := os.ReadFile(builtin.AgentKeyFile(dir))
	for _, secret := range secrets {
		if secret != string(owner)+string(agent) || !strings.HasPrefix(secret, "afg_owner=") {
			t.Errorf("a start has %q; the files have %q and %q", secret, owner, agent)
		}
	}
	files, _ := os.ReadDir(dir)
	for _, file := range files {
		if info, _ := file.Info(); runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
			t.Errorf("%s has mode %v", file.Name(), info.Mode())
		}
	}
}

func TestConfiguredSecretIsNotKeptAndMayChange(t *testing.T) {
	dir := t.TempDir()
	open(t, builtin.Options{Service: "agentsor", Dir: dir, Secret: "first"})
	client := http.Client{Transport: open(t, builtin.Options{Service: "agentsor", Dir: dir, Secret: "second"})}
	for token, want := range map[string]int{"first": 401, "": 401, "second": 200} {
		request, _ := http.NewRequest(http.MethodGet, "http://any.invalid/v1/operators/me", nil)
		request.Header.Set("Authorization", "Bearer "+token)
		response, err := client.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		response.Body.Close()
		if response.StatusCode != want {
			t.Errorf("token %q: status %d, want %d", token, response.StatusCode, want)
		}
	}
	if _, err := os.Stat(filepath.Join(dir, "owner.secret")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("owner.secret: %v", err)
	}
}

func TestRoundTrip(t *testing.T) {
	client := http.Client{Transport: open(t, builtin.Options{Service: "afg", Dir: t.TempDir()})}
	post := func(ctx context.Context, path, body string) (string, error) {
		url := "http://any.invalid" + path
		request, _ := http.NewRequestWithContext(ctx, http.MethodPost, url, strings.NewReader(body))
		response, err := client.Do(request)
		if err != nil {
			return "", err
		}
		defer response.Body.Close()
		text, err := io.ReadAll(response.Body)
		return string(text), err
	}
	gone, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := post(gone, "/api/register", `{"agent_id":"a"}`); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled request: %v", err)
	}
	for _, c := range [][3]string{
		{"/api/register", `{"agent_id":"a"}`, `"registered"`},
		{"/api/register", strings.Repeat(" ", 2<<20), "body_too_large"},
		{"/api/nothing", "", "no_such_route"},
	} {
		if got, err := post(t.Context(), c[0], c[1]); !strings.Contains(got, c[2]) {
			t.Errorf("%s: %s, %v; want %s", c[0], got, err, c[2])
		}
	}
}

func TestOpenRefusals(t *testing.T) {
	taken, blank := t.TempDir(), t.TempDir()
	open(t, builtin.Options{Service: "afg", Dir: taken})
	if err := os.WriteFile(filepath.Join(blank, "owner.secret"), []byte("\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for want, o := range map[string]builtin.Options{
		"no such service":      {Service: "bank", Dir: t.TempDir()},
		"holds a built-in afg": {Service: "paygent", Dir: taken},
		"is empty":             {Service: "afg", Dir: blank},
	} {
		if _, err := builtin.Open(t.Context(), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
