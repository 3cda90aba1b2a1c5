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
	Courier     *Courier
}

type transactor func(context.Context, func(*sql.Tx) error) error

// Update runs change in a write transaction outside any request.
func (e Env) Update(ctx context.Context, change func(*Call) error) error {
	return e.run(ctx, e.DB.Write, &Call{}, change)
}

func (e Env) run(ctx context.Context, transact transactor, c *Call, work func(*Call) error) error {
	err := transact(ctx, func(tx *sql.Tx) error {
		// The clock is read under the lock, so that times follow the order of commits.
		c.tx, c.Now = tx, At(e.Now())
		return work(c)
	})
	if err != nil {
		return err
	}
	for _, letter := range c.outbox {
		e.Courier.post(letter)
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
