package sqlite

import (
	"container/list"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
)

// The bounds of one connection's statement cache. Filters vary the SQL without end, and a very long
// statement has its values written into it and will not come again.
const (
	maxStatements = 96
	maxCachedSQL  = 4 << 10
)

// connector opens connections that keep their prepared statements, which the driver would otherwise
// parse and plan at every call. Their errors name the file if it is damaged.
type connector struct{ path, address string }

func (connector) Driver() driver.Driver { return foldingDriver() }

func (c connector) Connect(context.Context) (driver.Conn, error) {
	opened, err := c.Driver().Open(c.address)
	if err != nil {
		return nil, nameDamage(c.path, err)
	}
	full, ok := opened.(driverConn)
	if !ok {
		return nil, errors.Join(fmt.Errorf("the SQLite driver's %T lacks a method", opened), opened.Close())
	}
	return &conn{driverConn: full, path: c.path, idle: map[string]*list.Element{}}, nil
}

type driverConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.SessionResetter
	driver.Validator
}

type driverStmt interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

type statement struct {
	driverStmt
	query string
}

// conn is a connection with a cache of its most recently used statements. It needs no lock: database/sql never
// uses a connection, or its rows, from two goroutines at once.
type conn struct {
	driverConn
	path   string
	idle   map[string]*list.Element // by query
	recent list.List                // of *statement, the last used first
}

// take removes a statement from the cache while it runs, so a query may be nested in itself.
func (c *conn) take(ctx context.Context, query string) (*statement, error) {
	if element := c.idle[query]; element != nil {
		return c.remove(element), nil
	}
	prepared, err := c.PrepareContext(ctx, query)
	if err != nil {
		return nil, nameDamage(c.path, err)
	}
	return &statement{driverStmt: prepared.(driverStmt), query: query}, nil
}

func (c *conn) remove(element *list.Element) *statement {
	s := c.recent.Remove(element).(*statement)
	delete(c.idle, s.query)
	return s
}

// giveBack keeps a statement that ran without error.
func (c *conn) giveBack(s *statement, err error) {
	if err != nil || len(s.query) > maxCachedSQL || c.idle[s.query] != nil {
		_ = s.Close() // it can only repeat the statement's error
		return
	}
	c.idle[s.query] = c.recent.PushFront(s)
	if c.recent.Len() > maxStatements {
		_ = c.remove(c.recent.Back()).Close()
	}
}

func (c *conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	s, err := c.take(ctx, query)
	if err != nil {
		return nil, err
	}
	result, err := s.ExecContext(ctx, args)
	c.giveBack(s, err)
	return result, nameDamage(c.path, err)
}

func (c *conn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	s, err := c.take(ctx, query)
	if err != nil {
		return nil, err
	}
	found, err := s.QueryContext(ctx, args)
	if err != nil {
		c.giveBack(s, err)
		return nil, nameDamage(c.path, err)
	}
	return &rows{Rows: found, conn: c, statement: s}, nil
}

func (c *conn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	tx, err := c.driverConn.BeginTx(ctx, options)
	return tx, nameDamage(c.path, err)
}

func (c *conn) Close() error {
	for c.recent.Len() > 0 {
		_ = c.remove(c.recent.Back()).Close()
	}
	return c.driverConn.Close()
}

// rows gives its statement back to the cache when it is closed.
type rows struct {
	driver.Rows
	conn      *conn
	statement *statement
}

func (r *rows) Next(into []driver.Value) error { return nameDamage(r.conn.path, r.Rows.Next(into)) }

func (r *rows) Close() error {
	err := r.Rows.Close()
	r.conn.giveBack(r.statement, err)
	return err
}
