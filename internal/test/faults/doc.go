// Package faults has no code of its own, only the tests that put a whole Bursar under stress: a seeded
// simulation of network faults and crashes, and the built binary killed, starved of disk and searched
// for secrets. docs/guarantees.md says what they show.
package faults
