package postgres

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// A host that vanishes or freezes closes no connection, so both ends put a limit on silence.
//
// The limits on a lock must keep their order. A holder that gets no answer gives its lock up after at most
// heartbeatInterval + heartbeatTimeout, 6 s. The server hands it to another only after idleLockTimeout, 8 s.
const (
	heartbeatInterval = time.Second
	heartbeatTimeout  = 5 * time.Second
	idleLockTimeout   = 8 * time.Second // the server ends a silent session that holds a lock
	idleWriteTimeout  = 5 * time.Second // the server ends a session that is silent inside a write
	connectTimeout    = 5 * time.Second
	statementTimeout  = 25 * time.Second
	stallTimeout      = 30 * time.Second // we end a connection on which an answer is this late
)

// settings are a session's run-time parameters.
type settings map[string]string

func millis(d time.Duration) string { return strconv.FormatInt(d.Milliseconds(), 10) }

// withSettings gives each new session the settings that all of them need, and more. They are made by statements and
// not as parameters of the connection, which a pooler would refuse or drop.
func withSettings(config *pgx.ConnConfig, more settings) *pgx.ConnConfig {
	all := settings{
		"search_path":             schema,
		"tcp_keepalives_idle":     "4",
		"tcp_keepalives_interval": "2",
		"tcp_keepalives_count":    "3",
		"tcp_user_timeout":        millis(idleLockTimeout),
	}
	maps.Copy(all, more)
	var statements strings.Builder
	for name, value := range all {
		fmt.Fprintf(&statements, "SET %s = '%s';", name, value)
	}
	config = config.Copy()
	config.AfterConnect = func(ctx context.Context, conn *pgconn.PgConn) error {
		ctx, cancel := context.WithTimeout(ctx, stallTimeout)
		defer cancel()
		return conn.Exec(ctx, statements.String()).Close()
	}
	return config
}

// withTimeouts is withSettings for connections on which nothing may wait for ever, even under a context that has
// no deadline.
func withTimeouts(config *pgx.ConnConfig, more settings) *pgx.ConnConfig {
	all := settings{"statement_timeout": millis(statementTimeout)}
	maps.Copy(all, more)
	config = withSettings(config, all)
	dial := config.DialFunc
	config.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return timeoutConn{conn}, nil
	}
	return config
}

// timeoutConn closes a connection that stalls. Its deadlines are left to the driver, which cancels with them.
type timeoutConn struct{ net.Conn }

func (c timeoutConn) Read(p []byte) (int, error)  { return c.timed(c.Conn.Read, p) }
func (c timeoutConn) Write(p []byte) (int, error) { return c.timed(c.Conn.Write, p) }

func (c timeoutConn) timed(transfer func([]byte) (int, error), p []byte) (int, error) {
	timer := time.AfterFunc(stallTimeout, func() { _ = c.Close() })
	n, err := transfer(p)
	timedOut := !timer.Stop()
	if timedOut && err != nil {
		err = fmt.Errorf("the database did not answer for %v: %w", stallTimeout, err)
	}
	return n, err
}

func newPool(config *pgx.ConnConfig, maxOpen, maxIdle int) *sql.DB {
	db := stdlib.OpenDB(*config)
	db.SetMaxOpenConns(maxOpen)
	db.SetMaxIdleConns(maxIdle)
	return db
}

// explain shortens the driver's account of a failed connection, which has a line for each try, and adds the fix.
func explain(err error) error {
	var (
		refusal *pgconn.PgError
		network *net.OpError
		lookup  *net.DNSError
	)
	const fix = "check that it is running, and url under [store]"
	switch {
	case !errors.As(err, new(*pgconn.ConnectError)), errors.Is(err, context.Canceled):
		return err
	case errors.Is(err, errSharedSessions):
		return errSharedSessions
	case errors.As(err, &refusal) && refusal.Code == "42704": // a setting that it does not know
		return fmt.Errorf("%w; check the URL's options, and that PostgreSQL is 14 or later", refusal)
	case refusal != nil:
		return fmt.Errorf("it refused the connection: %w; check url under [store]", refusal)
	case errors.As(err, &lookup):
		return fmt.Errorf("cannot reach it: %w; %s", lookup, fix)
	case errors.As(err, &network):
		return fmt.Errorf("cannot reach it: %w; %s", network.Err, fix)
	case errors.Is(err, context.DeadlineExceeded):
		return errors.New("cannot reach it: it does not answer; " + fix)
	}
	return err
}
