package postgres

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

var errSharedSessions = errors.New("it is behind a pooler in transaction or statement mode, where Bursar's locks " +
	"cannot hold: set pool_mode = session for this database, or connect directly")

// withPoolerCheck refuses a pooler that shares sessions. That comes before any setting is made, since a setting would
// reach the pooler's other clients.
func withPoolerCheck(config *pgx.ConnConfig) *pgx.ConnConfig {
	plain := config.Config.Copy()
	plain.AfterConnect = nil
	applySettings := config.AfterConnect
	config = config.Copy()
	config.AfterConnect = func(ctx context.Context, conn *pgconn.PgConn) error {
		ctx, cancel := context.WithTimeout(ctx, stallTimeout)
		defer cancel()
		if err := checkOwnSession(ctx, conn, plain); err != nil {
			return err
		}
		return applySettings(ctx, conn)
	}
	return config
}

// checkOwnSession asks two connections in turn which server process they have. Where sessions are shared, a connection
// gets a different process from one statement to the next, or both get the same.
func checkOwnSession(ctx context.Context, conn *pgconn.PgConn, config *pgconn.Config) error {
	own, err := serverProcess(ctx, conn)
	if err != nil || own == strconv.FormatUint(uint64(conn.PID()), 10) { // a pooler announces an id of its own making
		return err
	}
	second, err := pgconn.ConnectConfig(ctx, config)
	if err != nil {
		return err
	}
	defer second.Close(ctx)
	const rounds = 4 // other clients of the pooler can hide it in any one
	for range rounds {
		again, err := serverProcess(ctx, conn)
		if err != nil {
			return err
		}
		other, err := serverProcess(ctx, second)
		if err != nil {
			return fmt.Errorf("the pooler gives no second connection, so raise its pool size: %w", err)
		}
		if again != own || other == own {
			return errSharedSessions
		}
	}
	return nil
}

func serverProcess(ctx context.Context, conn *pgconn.PgConn) (string, error) {
	results, err := conn.Exec(ctx, "SELECT pg_backend_pid()").ReadAll()
	if err != nil {
		return "", err
	}
	return string(results[0].Rows[0][0]), nil
}
