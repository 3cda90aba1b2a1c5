package agentsor

import (
	"strconv"
	"testing"
	"time"

	"bursar/clients"
	"bursar/clients/internal/apitest"
)

// The bytes 0x00 to 0x1f, bare and in PKCS #8.
const (
	seed  = "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8="
	pkcs8 = "MC4CAQAwBQYDK2VwBCIEIAABAgMEBQYHCAkKCwwNDg8QERITFBUWFxgZGhscHR4f"
)

func mustSigner(t *testing.T, agent clients.ID, key string) *Signer {
	t.Helper()
	s, err := NewSigner(agent, key)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestSignatureMatchesVendorSDK(t *testing.T) {
	const want = "992370ab0d767b3dcc7ce50e55c8ede24274d29665c5eabb17f150070793d3f3" +
		"271e3e22b174d7b3ec4b58d724e110d3d036a095bd9fd37ce9ecb93f9e94ab0b"
	for _, key := range []string{seed, pkcs8, seed + "\n"} {
		s := mustSigner(t, "11111111-2222-3333-4444-555555555555", key)
		headers := s.headersAt(time.UnixMilli(1767225600000), []byte(`{"status":"working"}`))
		if got := headers.Get("X-Agent-Signature"); got != want {
			t.Errorf("key %s signed %s", key, got)
		}
	}
}

func TestSignatureCoversTheBodySent(t *testing.T) {
	s, signer := apitest.Serve(t, apitest.OK(`{"task":{"id":"t1","status":"working"}}`)...), mustSigner(t, "a1", seed)
	_, err := New(s.Options).UpdateTask(t.Context(), "t1", "working", nil)
	apitest.Fails(t, err, clients.NoSecret, false)
	if _, err := New(s.Options).As(signer).UpdateTask(t.Context(), "t1", "working", nil); err != nil {
		t.Fatal(err)
	}
	s.Expect(t, `PATCH /v1/a2a/tasks/t1 signed:a1 json {"status":"working"}`)
	stamp, _ := strconv.ParseInt(s.Header(0).Get("X-Agent-Timestamp"), 10, 64)
	want := signer.headersAt(time.UnixMilli(stamp), []byte(`{"status":"working"}`)).Get("X-Agent-Signature")
	if got := s.Header(0).Get("X-Agent-Signature"); got != want {
		t.Errorf("signature %s, want %s", got, want)
	}
}

func FuzzNewSigner(f *testing.F) {
	for _, key := range []string{seed, pkcs8, pkcs8[:40], "", "not base64"} {
		f.Add(key)
	}
	f.Fuzz(func(t *testing.T, key string) {
		if s, err := NewSigner("a1", key); err != nil {
			apitest.Fails(t, err, clients.NoSecret, false)
		} else if signature := s.headers(nil).Get("X-Agent-Signature"); len(signature) != 128 {
			t.Errorf("signature %q", signature)
		}
	})
}

func TestVerifyWebhook(t *testing.T) {
	const (
		body    = "what do ya want for nothing?" // RFC 4231, case 2
		mac     = "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"
		unkeyed = "b613679a0814d9ec772f95d778c35fc5ff1697c493715653c6c712144292c5ad"
	)
	for _, c := range []struct {
		secret string
		body   string
		header string
		want   bool
	}{
		{"Jefe", body, "sha256=" + mac, true},
		{"Jefe", body + " ", "sha256=" + mac, false},
		{"other", body, "sha256=" + mac, false},
		{"Jefe", body, mac, false},
		{"Jefe", body, "sha256=" + mac[:32], false},
		{"", "", "sha256=" + unkeyed, false},
	} {
		if verifyWebhook(c.secret, []byte(c.body), c.header) != c.want {
			t.Errorf("wrong for %+v", c)
		}
	}
}
