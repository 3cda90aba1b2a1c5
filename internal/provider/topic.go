package provider

import (
	"bursar/internal/domain"
	"bursar/internal/store"
	"context"
	"time"
)

// Topic is one kind of read from a service.
type Topic struct {
	Name  domain.Topic // stored, so never renamed
	Scope Scope
	// Feeds is what it supplies. The screens and totals of those feeds are marked while the account is stale.
	Feeds []domain.Feed
	// Optional is set if only the provider's own screens rest on it, so that its failure marks nothing else.
	Optional bool

	// Slowdown is how many refresh intervals pass between two reads. Zero means one.
	Slowdown int
	// MinInterval is the least time between two reads, where the service's rate limit asks for one.
	MinInterval time.Duration
	// ReadLast is set if it goes by rows that the other topics save, so that a refresh must read it after them.
	ReadLast bool

	// Read fetches, and returns how to save what it got. It may return both that and an error, when part of
	// the topic could be read.
	Read func(ctx context.Context, r *Read) (Save, error)
}

// MaxSlowdown is the greatest Slowdown that a topic may have.
const MaxSlowdown = 60

// Scope says how many sources of a topic an account has.
type Scope int

// The scopes.
const (
	PerAccount Scope = iota
	PerAgent         // one for each agent that the config watches or that Bursar comes to know
	PerID            // one for each id that the provider asks to follow, such as a workflow run's
)

// Save writes to the store, inside a transaction that an engine has opened.
type Save func(ctx context.Context, tx *store.Tx) error

// RequestPoll returns a Save that asks for a source to be read soon.
func RequestPoll(source domain.Source) Save {
	return func(ctx context.Context, tx *store.Tx) error { return tx.RequestPoll(ctx, source) }
}
