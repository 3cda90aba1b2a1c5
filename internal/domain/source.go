package domain

import "time"

// Topic names one kind of read from a service.
type Topic string

// Source is one thing that the poller keeps reading.
type Source struct {
	Account string
	Topic   Topic
	Subject string
}

// Health says how far an account's figures can be trusted.
type Health struct {
	Account
	Sources          int       // how many have been tried
	ReadAt           time.Time // of the figure that was read longest ago
	Old              bool      // some source is overdue: nothing is polling, or the poller is behind
	Problems         []Problem
	OptionalProblems []Problem // of Traits.OptionalTopics, which count in none of the above
}

// Problem is why a source could not be read.
type Problem struct {
	Source
	Message string
}

// AccountState is an account's Health in one word.
type AccountState string

// The states of an account.
const (
	Fresh   AccountState = "ok"
	Loading AccountState = "loading"
	Stale   AccountState = "stale"
	Partial AccountState = "partial"
	Failing AccountState = "failing"
)

// State sums the account up in one word.
func (h Health) State() AccountState {
	switch {
	case h.Traits.Unpolled:
		return Fresh
	case h.Sources == 0:
		return Loading
	case len(h.Problems) == h.Sources:
		return Failing
	case len(h.Problems) > 0:
		return Partial
	case h.Old:
		return Stale
	}
	return Fresh
}

// StaleFor reports whether figures about an agent, or about the account when agent is empty, may be
// out of date.
func (h Health) StaleFor(agent string) bool {
	for _, p := range h.Problems {
		if p.Subject == "" || p.Subject == agent {
			return true
		}
	}
	return h.Old
}

// IncludingTopic returns the account's health with the problems of one optional topic counted in, for the screen
// that shows that topic.
func (h Health) IncludingTopic(topic Topic) Health {
	for _, p := range h.OptionalProblems {
		if p.Topic == topic {
			h.Problems = append([]Problem{p}, h.Problems...)
			h.Sources++
		}
	}
	return h
}
