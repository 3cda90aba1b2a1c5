package agentsor

import (
	"crypto/ed25519"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Signer signs requests as one agent.
type Signer struct {
	// Now dates each signature, which the service takes only within a minute of
	// its own clock. It starts as [time.Now].
	Now func() time.Time

	agent clients.ID
	// A closure keeps the key out of anything that prints a Signer.
	sign func(message []byte) []byte
}

// NewSigner reads an agent's Ed25519 private key: base64 of either the 32-byte
// seed or the PKCS #8 form.
func NewSigner(agent clients.ID, privateKey string) (*Signer, error) {
	if agent == "" || strings.ContainsFunc(string(agent), unicode.IsControl) {
		return nil, rest.Errorf(clients.Invalid, "the agent's id is empty or holds a control character")
	}
	key, ok := parseKey(privateKey)
	if !ok {
		return nil, rest.Errorf(clients.NoSecret, "the private key is not base64 of an Ed25519 seed or PKCS #8 key")
	}
	return &Signer{
		Now:   time.Now,
		agent: agent,
		sign:  func(message []byte) []byte { return ed25519.Sign(key, message) },
	}, nil
}

func parseKey(text string) (ed25519.PrivateKey, bool) {
	raw, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.TrimSpace(text), "="))
	if err != nil {
		return nil, false
	}
	if len(raw) == ed25519.SeedSize {
		return ed25519.NewKeyFromSeed(raw), true
	}
	parsed, err := x509.ParsePKCS8PrivateKey(raw)
	key, ok := parsed.(ed25519.PrivateKey)
	return key, ok && err == nil
}

func (s *Signer) headers(body []byte) http.Header { return s.headersAt(s.Now(), body) }

func (s *Signer) headersAt(now time.Time, body []byte) http.Header {
	stamp := strconv.FormatInt(now.UnixMilli(), 10)
	signature := s.sign(fmt.Appendf(nil, "%s:%s:%x", s.agent, stamp, sha256.Sum256(body)))
	return http.Header{
		"X-Agent-Id":        {string(s.agent)},
		"X-Agent-Timestamp": {stamp},
		"X-Agent-Signature": {hex.EncodeToString(signature)},
	}
}
