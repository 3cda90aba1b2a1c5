package relay_test

import (
	"compress/gzip"
	"compress/zlib"
	"io"
	"strings"
	"testing"

	"bursar/internal/domain"
)

const encoding = "Content-Encoding"

func compressed[W io.WriteCloser](newWriter func(io.Writer) W, text string) string {
	var packed strings.Builder
	writer := newWriter(&packed)
	_, _ = io.WriteString(writer, text) // a Builder takes everything
	_ = writer.Close()
	return packed.String()
}

func gzipped(text string) string { return compressed(gzip.NewWriter, text) }

func TestCompressedBodiesAndDoubledSlashesPassTheGate(t *testing.T) {
	f := newGateFixture(newFixture(t))
	f.limit("scout", domain.DenyAbove, 10)
	for _, way := range []struct {
		path     string
		encoding string
		pack     func(string) string
	}{
		{spendPath, "gzip", gzipped},
		{spendPath, "identity, X-GZIP", gzipped},
		{spendPath, "deflate", func(text string) string { return compressed(zlib.NewWriter, text) }},
		{spendPath, "utf-8", strings.Clone},
		{"/" + wallets + "//api/spend", "", strings.Clone},
		{"//" + wallets + "/api///spend//", "", strings.Clone},
	} {
		f.passed(f.send(f.key, post, way.path, way.pack(`{"amount":1}`), encoding, way.encoding))
		tooMuch := f.send(f.key, post, way.path, way.pack(`{"amount":11}`), encoding, way.encoding)
		f.refused(tooMuch, 403, "denied_by_rule")
	}
	f.passed(f.send(f.key, post, "/"+market+"//v1/a2a/tasks", gzipped(f.hire(5)), encoding, "gzip"))
	f.passed(f.send(f.key, post, purchasePath, gzipped(wordStats), encoding, "gzip"))
	f.passed(f.send(f.key, get, "/"+wallets+"/budget", "", encoding, "gzip"))
	equal(f.fixture, "spends at AFG", f.wallets.Calls("POST /api/spend"), 6)
}

func TestCompressedBodiesThatAreNeverSent(t *testing.T) {
	f := newFixture(t)
	const spend = `{"amount":1}`
	whole := gzipped(spend)
	f.expect(f.spend(gzipped(spend+strings.Repeat(" ", 64<<10)), encoding, "gzip"), 413, "body_too_large")
	f.expect(f.spend(gzipped(strings.Repeat("[", 40)), encoding, "gzip"), 400, "too_deep")
	f.expect(f.spend(spend, encoding, "gzip"), 400, "bad_body")
	f.expect(f.spend(whole[:len(whole)-4], encoding, "gzip"), 400, "bad_body")
	f.expect(f.spend(whole+gzipped(`{"amount":900}`), encoding, "gzip"), 400, "invalid_spend")
	f.expect(f.spend(gzipped(whole), encoding, "gzip"), 400, "invalid_spend")
	f.expect(f.spend(gzipped(whole), encoding, "gzip, gzip"), 415, "compressed_body")
	f.expect(f.spend(spend, encoding, "br"), 415, "compressed_body")
	equal(f, "spends", f.wallets.Calls("POST /api/spend"), 0)
}

func TestACompressedModelCallIsMeteredAndSentUnpacked(t *testing.T) {
	f := newModelFixture(t)
	f.passed(f.send(f.key, post, "/"+claude+"//v1/messages", gzipped(prompt("")), encoding, "gzip"))
	equal(f.fixture, "the history", f.modelRows(), "scout test-1 -$0.20 computed")
	equal(f.fixture, "the encoding at the host", f.host.Calls()[0].Header.Get(encoding), "")

	f.limit("scout", domain.DenyAbove, 1)
	f.refusedFor(f.send(f.key, post, chatPath, gzipped(prompt("")), encoding, "gzip"), 429, "denied_by_rule")
	equal(f.fixture, "calls sent", len(f.host.Calls()), 1)
}
