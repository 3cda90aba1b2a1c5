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

// A host that vanishes or freezes closes no connection, so the server is told how long to bear silence.
// A holder gives a lock up within heartbeat+heartbeatLimit of its last answer, before the server can
// hand it to another.
const (
	heartbeat      = time.Second
	heartbeatLimit = 5 * time.Second
	frozenHolder   = 8 * time.Second // the server ends a silent session that holds a lock
	frozenWriter   = 5 * time.Second // and one that is silent inside a write
	connectLimit   = 5 * time.Second
	statementLimit = 25 * time.Second
	frozenServer   = 30 * time.Second // we end a connection on which an answer is this late
)

// settings are a session's run-time parameters.
type settings map[string]string

func millis(d time.Duration) string { return strconv.FormatInt(d.Milliseconds(), 10) }

// CheckURL says what is wrong with a URL, without quoting it.
func CheckURL(address string) error {
	rest, ok := strings.CutPrefix(address, "postgres://")
	if !ok {
		if rest, ok = strings.CutPrefix(address, "postgresql://"); !ok {
			return errors.New("the store's URL does not start with postgres://")
		}
	}
	// Part of a password with a bare delimiter would be read as the host or the database, and be shown.
	credentials, after, found := strings.Cut(rest, "@")
	u, err := url.Parse(address)
	if err != nil || strings.Contains(after, "@") || found && strings.ContainsAny(credentials, "/?#") {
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

func parse(address string) (*pgx.ConnConfig, error) {
	if err := CheckURL(address); err != nil {
		return nil, err
	}
	config, err := pgx.ParseConfig(address)
	if err != nil { // which quotes the URL
		return nil, errors.New("the store's URL has a port or an option that cannot be used: check sslmode and any certificate files")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectLimit
	}
	if config.RuntimeParams["application_name"] == "" {
		config.RuntimeParams["application_name"] = "bursar"
	}
	return with(config, settings{
		"search_path": schema, "client_encoding": "UTF8", "standard_conforming_strings": "on",
		"tcp_keepalives_idle": "4", "tcp_keepalives_interval": "2", "tcp_keepalives_count": "3", "tcp_user_timeout": millis(frozenHolder),
	}), nil
}

func with(config *pgx.ConnConfig, more settings) *pgx.ConnConfig {
	config = config.Copy()
	maps.Copy(config.RuntimeParams, more)
	return config
}

// guarded is with for connections on which nothing may wait without end, even under no deadline.
func guarded(config *pgx.ConnConfig, more settings) *pgx.ConnConfig {
	config = with(config, more)
	config.RuntimeParams["statement_timeout"] = millis(statementLimit)
	dial := config.DialFunc
	config.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return impatient{conn}, nil
	}
	return config
}

// impatient closes a connection that stalls. Its deadlines are left to the driver, which cancels with them.
type impatient struct{ net.Conn }

func (c impatient) Read(p []byte) (int, error)  { return c.limit(c.Conn.Read, p) }
func (c impatient) Write(p []byte) (int, error) { return c.limit(c.Conn.Write, p) }

func (c impatient) limit(transfer func([]byte) (int, error), p []byte) (int, error) {
	timer := time.AfterFunc(frozenServer, func() { _ = c.Close() })
	n, err := transfer(p)
	if !timer.Stop() && err != nil {
		err = fmt.Errorf("the database did not answer for %v: %w", frozenServer, err)
	}
	return n, err
}

func pool(config *pgx.ConnConfig, most, idle int) *sql.DB {
	db := stdlib.OpenDB(*config)
	db.SetMaxOpenConns(most)
	db.SetMaxIdleConns(idle)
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
