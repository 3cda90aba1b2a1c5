package rest

import (
	"context"
	"database/sql"
	"time"

	"bursar/internal/store/sqlite"
)

// Env is what a service runs on.
type Env struct {
	DB          *sqlite.DB
	OwnerSecret Secret
	AgentKey    Secret
	PublicURL   func() string // with no trailing slash
	Now         func() time.Time
	Webhooks    *WebhookSender
}

// transactor runs a function in a transaction, for reading or for writing.
type transactor func(context.Context, func(*sql.Tx) error) error

// Update runs change in a write transaction outside any request.
func (e Env) Update(ctx context.Context, change func(*Call) error) error {
	return e.run(ctx, e.DB.Write, &Call{}, change)
}

// run does work in a transaction and, once that has committed, sends the webhooks that work queued.
func (e Env) run(ctx context.Context, transact transactor, c *Call, work func(*Call) error) error {
	err := transact(ctx, func(tx *sql.Tx) error {
		c.tx = tx
		c.Now = At(e.Now()) // read under the lock, so that times follow the order of commits
		return work(c)
	})
	if err != nil {
		return err
	}
	for _, webhook := range c.outbox {
		e.Webhooks.send(webhook)
	}
	return nil
}

func (e Env) snapshot(ctx context.Context, read func(*sql.Tx) error) error {
	tx, err := e.DB.Reader.BeginTx(ctx, &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // nothing was written
	return read(tx)
}
