package secret

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/zalando/go-keyring"
)

func TestMain(m *testing.M) {
	keyring.MockInit()
	os.Exit(m.Run())
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func file(t *testing.T, text string) string {
	return write(t, filepath.Join(t.TempDir(), "token"), text)
}

func wantValue(t *testing.T, s *Source, want string) {
	t.Helper()
	if got, err := s.Value(t.Context()); got != want || err != nil {
		t.Errorf("%s: got %q, %v; want %q", s, got, err, want)
	}
}

// wantError also checks that nothing shows hunter2, the secret in these tests.
func wantError(t *testing.T, s *Source, want string) {
	t.Helper()
	_, err := s.Value(t.Context())
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("%s: got %v, want %q and no secret", s, err, want)
	}
}

// stopClock gives s a clock that moves only when the test moves it.
func stopClock(s *Source) *time.Time {
	now := time.Now()
	s.now = func() time.Time { return now }
	return &now
}

func TestValue(t *testing.T) {
	t.Setenv("BURSAR_TEST", " hunter2\r\n")
	if err := Store("shop", "Bearer hunter2"); err != nil {
		t.Fatal(err)
	}
	for _, reference := range []string{
		"hunter2", "\uFEFF hunter2\u200B\n", `"hunter2"`, "“hunter2”", "bearer  hunter2", "Cookie:hunter2",
		`'Authorization: Bearer hunter2'`, `Bearer "hunter2"`,
		"env:BURSAR_TEST", " ENV: BURSAR_TEST", "keyring:shop", "cmd:echo hunter2",
		"file:" + file(t, "\xFF\xFEh\x00u\x00n\x00t\x00e\x00r\x002\x00\r\x00\n\x00"),
	} {
		wantValue(t, New(reference), "hunter2")
	}
	wantValue(t, New(`Cookie: a=1; b="two"`), `a=1; b="two"`)
	wantValue(t, New("BearerOfNews"), "BearerOfNews")
}

func TestErrors(t *testing.T) {
	t.Setenv("BURSAR_TEST", "")
	for reference, want := range map[string]string{
		"":                                 "no secret is set",
		"Bearer":                           "is empty",
		"hunter2\x1b[0m":                   "control",
		"env:BURSAR_TEST":                  "env:BURSAR_TEST is empty",
		"env:BURSAR_TEST_UNSET":            "is not set; export",
		"keyring:absent":                   `service "bursar" and user "absent"`,
		"file:" + file(t, "") + ".absent":  "does not exist; create",
		"file:" + t.TempDir():              "cannot be read",
		"file:" + file(t, "hunter2\nmore"): "more than one line",
		"file:" + file(t, "hunter2\xEB"):   "line 1: the text is not valid UTF-8",
	} {
		wantError(t, New(reference), want)
	}
	if Store("", "hunter2") == nil || Store("shop", " ") == nil {
		t.Error("stored an empty name or value")
	}
}

func TestKeyringThatCannotBeReached(t *testing.T) {
	keyring.MockInitWithError(errors.New("no bus"))
	defer keyring.MockInit()
	wantError(t, New("keyring:shop"), "(no bus); unlock")
}

func TestFormattingHidesTheValue(t *testing.T) {
	for _, s := range []*Source{New("hunter2"), New("cmd:echo hunter2"), New("file:" + file(t, "hunter2"))} {
		wantValue(t, s, "hunter2")
		if got := fmt.Sprintf("%v %+v %#v %s %q", s, s, s, s, s); strings.Contains(got, "hunter2") {
			t.Error(got)
		}
	}
}

func TestExpire(t *testing.T) {
	if New("hunter2").Expire() || New("env:NAME").Expire() {
		t.Error("a fixed value claims that it can change")
	}
	path := file(t, "one")
	s := New("file:" + path)
	now := stopClock(s)
	wantValue(t, s, "one")
	write(t, path, "two")
	wantValue(t, s, "one")
	for range 2 {
		if !s.Expire() {
			t.Error("a file claims that it cannot change")
		}
		wantValue(t, s, "two")
	}
	write(t, path, "three")
	if s.Expire() {
		t.Error("no pause after a read that gave the same value")
	}
	*now = now.Add(retryAfter)
	wantValue(t, s, "three")
}

func TestFailureIsKeptBriefly(t *testing.T) {
	path := file(t, "")
	s := New("file:" + path)
	now := stopClock(s)
	wantError(t, s, "is empty")
	write(t, path, "one")
	s.Expire()
	wantError(t, s, "is empty")
	*now = now.Add(retryAfter)
	wantValue(t, s, "one")
}

func TestJWTIsReadAgainBeforeItLapses(t *testing.T) {
	claims := jwt.RegisteredClaims{ExpiresAt: jwt.NewNumericDate(time.Now().Add(time.Minute))}
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString(make([]byte, 32))
	if err != nil {
		t.Fatal(err)
	}
	path := file(t, token)
	s := New("file:" + path)
	now := stopClock(s)
	wantValue(t, s, token)
	write(t, path, "next")
	*now = claims.ExpiresAt.Add(-renewBefore - time.Second)
	wantValue(t, s, token)
	*now = now.Add(time.Second)
	wantValue(t, s, "next")
}

func TestAKeyringEntryThatWindowsSaved(t *testing.T) {
	const utf16 = "k\x00e\x00y\x001\x00"
	for _, saved := range []string{utf16, "\xFF\xFE" + utf16, utf16 + "\x00\x00", utf16 + "\r\x00\n\x00"} {
		if err := keyring.Set(keyringService, "windows", saved); err != nil {
			t.Fatal(err)
		}
		wantValue(t, New("keyring:windows"), "key1")
	}
}
