//go:build linux

package bench

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"runtime/pprof"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"bursar/internal/test/apptest"
)

const (
	completionText = "Yes, drop it, and add a test for an order that is free."
	completion     = `{"id":"chatcmpl-1","object":"chat.completion","created":1,"model":"gpt-4o-2024-08-06",` +
		`"choices":[{"index":0,"message":{"role":"assistant","content":"` + completionText + `"},` +
		`"finish_reason":"stop"}],` + chatUsage + `,"service_tier":"default"}`
)

// quickHost answers each chat completion as soon as it has read the prompt. Unlike modelhost, it neither parses nor
// keeps a prompt, so that what is measured is the gateway.
func quickHost(b *testing.B) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, completion)
	}))
	b.Cleanup(server.Close)
	return server.URL
}

// throughput adds up rounds of calls.
type throughput struct {
	Calls   int64
	Elapsed time.Duration
}

func (t *throughput) add(more throughput) {
	t.Calls += more.Calls
	t.Elapsed += more.Elapsed
}

func (t throughput) perSecond() float64 { return float64(t.Calls) / t.Elapsed.Seconds() }

// flood makes plain calls over 32 connections for a second, and waits for the last of them.
func flood(b *testing.B, g *gateway, body []byte) throughput {
	before := g.calls.Load()
	start := time.Now()
	var callers errgroup.Group
	for range connections {
		callers.Go(func() (err error) {
			for err == nil && time.Since(start) < time.Second {
				err = complete(b, g, body)
			}
			return err
		})
	}
	apptest.Check(b, callers.Wait())
	return throughput{Calls: g.calls.Load() - before, Elapsed: time.Since(start)}
}

func complete(b *testing.B, g *gateway, body []byte) error {
	answer, err := g.post(b, chatAPI.path, body)
	if err != nil {
		return err
	}
	defer answer.Close()
	text, err := io.ReadAll(answer)
	if err == nil && !bytes.Contains(text, []byte(completionText)) {
		return fmt.Errorf("the answer is not the host's: %s", text)
	}
	return err
}

// warmUpRounds lets connections open, and Node compile its hot code.
const warmUpRounds = 3

// alternate floods two gateways in turn, so that both meet the same noise.
func alternate(b *testing.B, relay, other *gateway, size int) (ours, baseline throughput) {
	body := chatBody(b, chatAPI.model, size, false)
	for range warmUpRounds {
		flood(b, relay, body)
		flood(b, other, body)
	}
	for b.Loop() {
		ours.add(flood(b, relay, body))
		baseline.add(flood(b, other, body))
	}
	return ours, baseline
}

// BenchmarkMeteredCalls sends chat completions through `bursar serve`, and through a reverse proxy that commits one
// row for each. It also reports the processor time that each of the two takes for a call.
func BenchmarkMeteredCalls(b *testing.B) {
	atEachPromptSize(b, func(b *testing.B, size int) {
		upstream := quickHost(b)
		in := install(b, chatAPI.service, upstream)
		relay := in.serve(b)
		proxy := startProxy(b, upstream, "-database", filepath.Join(b.TempDir(), "log.db"))
		ours, baseline := alternate(b, relay, proxy, size)
		compare(b, "calls/s", ours.perSecond(), baseline.perSecond())
		b.ReportMetric(milliseconds(cpu(b, relay.cmd))/float64(relay.calls.Load()), "cpu-ms/call")
		b.ReportMetric(milliseconds(cpu(b, proxy.cmd))/float64(proxy.calls.Load()), "baseline-cpu-ms/call")
		in.expectRows(b, relay)
	})
}

// BenchmarkMeteringProfile is Bursar's side of BenchmarkMeteredCalls in this process, for -cpuprofile and the like.
// Bursar's goroutines have the label side=bursar, which sets them apart from the callers and the host.
func BenchmarkMeteringProfile(b *testing.B) {
	atEachPromptSize(b, func(b *testing.B, size int) {
		in := install(b, chatAPI.service, quickHost(b))
		var url string
		pprof.Do(b.Context(), pprof.Labels("side", "bursar"), func(ctx context.Context) {
			a := open(b, in.configPath, in.dir)
			a.Start(ctx, a.Alert)
			url, _ = a.RelayURL()
		})
		relay := newGateway(nil, url+"/"+modelAccount, in.key)
		body := chatBody(b, chatAPI.model, size, false)
		var total throughput
		for b.Loop() {
			total.add(flood(b, relay, body))
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(total.perSecond(), "calls/s")
		in.expectRows(b, relay)
	})
}
