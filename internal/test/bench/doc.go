// Package bench measures Bursar beside a baseline in the same run. It holds only benchmarks, and tests of
// the built program; docs/performance.md has the figures.
package bench
