package postgres

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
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

// CheckURL says what is wrong with a URL, without quoting it.
func CheckURL(address string) error {
	scheme, rest, hasScheme := strings.Cut(address, "://")
	if !hasScheme || scheme != "postgres" && scheme != "postgresql" {
		return errors.New("the store's URL does not start with postgres://")
	}
	// Part of a password with a bare delimiter would be read as the host or the database, and be shown.
	credentials, afterCredentials, hasCredentials := strings.Cut(rest, "@")
	bareDelimiter := strings.Contains(afterCredentials, "@") ||
		hasCredentials && strings.ContainsAny(credentials, "/?#")
	u, err := url.Parse(address)
	if err != nil || bareDelimiter {
		return errors.New("the store's URL is malformed (in a password, write @ / ? # % as %40 %2F %3F %23 %25)")
	}
	if u.Hostname() == "" && u.Query().Get("host") == "" {
		return errors.New("the store's URL names no host")
	}
	if strings.Trim(u.Path, "/") == "" && u.Query().Get("dbname") == "" {
		return errors.New("the store's URL names no database")
	}
	return nil
}

func parseURL(address string) (*pgx.ConnConfig, error) {
	if err := CheckURL(address); err != nil {
		return nil, err
	}
	config, err := pgx.ParseConfig(address)
	if err != nil { // the driver's error quotes the URL, password and all
		return nil, errors.New("the store's URL has a port or an option that cannot be used: " +
			"check sslmode and any certificate files")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	if config.RuntimeParams["application_name"] == "" {
		config.RuntimeParams["application_name"] = "bursar"
	}
	return withSettings(config, settings{
		"search_path":                 schema,
		"client_encoding":             "UTF8",
		"standard_conforming_strings": "on",
		"tcp_keepalives_idle":         "4",
		"tcp_keepalives_interval":     "2",
		"tcp_keepalives_count":        "3",
		"tcp_user_timeout":            millis(idleLockTimeout),
	}), nil
}

func withSettings(config *pgx.ConnConfig, more settings) *pgx.ConnConfig {
	config = config.Copy()
	maps.Copy(config.RuntimeParams, more)
	return config
}

// withTimeouts is withSettings for connections on which nothing may wait for ever, even under a context that has
// no deadline.
func withTimeouts(config *pgx.ConnConfig, more settings) *pgx.ConnConfig {
	config = withSettings(config, more)
	config.RuntimeParams["statement_timeout"] = millis(statementTimeout)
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
	case errors.As(err, &refusal) && refusal.Code == "42704": // a setting that it does not know
		return fmt.Errorf("%w; Bursar needs PostgreSQL 14 or later", refusal)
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
