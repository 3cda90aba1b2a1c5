package rest

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
)

// Secret is a credential that the service holds.
type Secret string

// Matches compares in constant time. Nothing matches an empty secret.
func (s Secret) Matches(offered string) bool {
	return s != "" && subtle.ConstantTimeCompare([]byte(Digest(string(s))), []byte(Digest(offered))) == 1
}

// Digest returns the SHA-256 of text in hex: the form in which tokens that are shown once are kept.
func Digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}

// RandomHex returns that many random bytes, in hex.
func RandomHex(bytes int) string {
	random := make([]byte, bytes)
	_, _ = rand.Read(random) // documented never to fail
	return hex.EncodeToString(random)
}

// NewToken returns a credential that cannot be guessed.
func NewToken(prefix string) string { return prefix + RandomHex(24) }
