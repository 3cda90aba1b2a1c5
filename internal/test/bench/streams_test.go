//go:build linux

package bench

import (
	"testing"
	"time"
)

// BenchmarkChunkDelay times chunks from the host's write to the caller's read, with 200 streams of 40 chunks a second,
// through `bursar serve` and through a plain reverse proxy in turn. The chat completions do not ask for their usage, so
// Bursar has to ask for it and take it out again.
func BenchmarkChunkDelay(b *testing.B) {
	load := streamLoad{
		streams:    200,
		promptSize: shortPrompt,
		opening:    connections,
		chunks:     80,
		interval:   25 * time.Millisecond,
	}
	inEachAPI(b, func(b *testing.B, api modelAPI) {
		host := startStreamHost(b, api)
		in := install(b, api.service, host.url)
		relay := in.serve(b)
		proxy := startProxy(b, host.url)
		var ours, baseline []time.Duration
		for b.Loop() {
			ours = append(ours, host.run(b, relay, load)...)
			baseline = append(baseline, host.run(b, proxy, load)...)
		}
		compare(b, "p99-ms", milliseconds(percentile(ours, 99)), milliseconds(percentile(baseline, 99)))
		b.ReportMetric(milliseconds(percentile(ours, 99)-percentile(baseline, 99)), "added-p99-ms")
		b.ReportMetric(milliseconds(percentile(ours, 50)-percentile(baseline, 50)), "added-p50-ms")
		in.expectRows(b, relay)
	})
}

// BenchmarkOpenStreams reports the peak resident memory of `bursar serve`, and of a plain reverse proxy, with 1,000
// streams open whose prompts had 400 KB. The calls are made 32 at a time, except in a burst.
func BenchmarkOpenStreams(b *testing.B) {
	const streams = 1000
	inEachAPI(b, func(b *testing.B, api modelAPI) {
		for _, c := range []struct {
			name    string
			opening int
			chunks  int
		}{
			{"short", connections, 20},
			{"long", connections, 4000},
			{"burst", streams, 20},
		} {
			b.Run(c.name, func(b *testing.B) {
				load := streamLoad{streams: streams, promptSize: longPrompt, opening: c.opening, chunks: c.chunks}
				host := startStreamHost(b, api)
				in := install(b, api.service, host.url)
				relay := in.serve(b)
				proxy := startProxy(b, host.url)
				for b.Loop() {
					host.run(b, relay, load)
					host.run(b, proxy, load)
				}
				compare(b, "MiB", peak(b, relay.cmd), peak(b, proxy.cmd))
				in.expectRows(b, relay)
			})
		}
	})
}
