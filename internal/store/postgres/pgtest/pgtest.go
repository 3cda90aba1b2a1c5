// Package pgtest gives tests databases on a throw-away PostgreSQL server, which it starts on loopback
// from Debian's package. It never connects to any other server.
package pgtest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	// requireVariable, when set, makes a missing PostgreSQL a failure instead of a skip.
	requireVariable = "BURSAR_TEST_REQUIRE_POSTGRES"
	// chooseVariable, when set to "postgres", moves the tests that run on either database to it.
	chooseVariable = "BURSAR_TEST_STORE"
)

// Chosen returns the URL of a new database if this run is on PostgreSQL, and "" if it is on SQLite.
func Chosen(t testing.TB) string {
	if os.Getenv(chooseVariable) != "postgres" {
		return ""
	}
	return New(t)
}

// Rerun runs the package's tests again, with these flags, in a process where Chosen gives databases.
// Tests with Postgres in their name have run there already and are left out.
func Rerun(t *testing.T, flags ...string) {
	if os.Getenv(chooseVariable) == "postgres" {
		return
	}
	programs(t)
	cmd := exec.CommandContext(t.Context(), os.Args[0], append(flags, "-test.skip=Postgres", "-test.timeout=9m")...)
	cmd.Env = append(os.Environ(), chooseVariable+"=postgres")
	if said, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("with %s=postgres: %v\n%s", chooseVariable, err, said)
	}
}

var shared struct {
	sync.Once
	url  string // without a database
	stop func()
	err  error
}

// New returns the URL of a new, empty database. The package's TestMain must call Stop.
func New(t testing.TB) string {
	t.Helper()
	bin := programs(t)
	shared.Do(func() { shared.err = start(bin) })
	if shared.err != nil {
		t.Fatalf("start PostgreSQL: %v", shared.err)
	}
	name := "test_" + strings.ToLower(rand.Text())
	if err := administer("CREATE DATABASE " + name); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := administer("DROP DATABASE " + name + " WITH (FORCE)"); err != nil {
			t.Error(err)
		}
	})
	return urlOf(name)
}

// Stop ends the server, if one was started, and waits until its files are gone.
func Stop() {
	if shared.stop != nil {
		shared.stop()
	}
}

func urlOf(database string) string { return shared.url + "/" + database + "?sslmode=disable" }

func administer(statement string) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	conn, err := pgx.Connect(ctx, urlOf("postgres"))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, statement)
	return err
}

func programs(t testing.TB) string {
	t.Helper()
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	if len(found) == 0 {
		const missing = "no PostgreSQL server in /usr/lib/postgresql: install Debian's postgresql package"
		if os.Getenv(requireVariable) != "" {
			t.Fatal(missing)
		}
		t.Skip(missing)
	}
	return filepath.Dir(found[len(found)-1])
}

// keeper runs the server until its own input closes, which happens however the test process ends.
// The locale is not C, so that a query which depends on it shows.
const keeper = `bin=$1 dir=$2 port=$3
trap '' INT HUP PIPE
trap 'rm -rf "$dir"' EXIT
echo "$PASSWORD" >"$dir/password"
"$bin/initdb" -D "$dir/data" -U bursar --pwfile "$dir/password" -A scram-sha-256 -E UTF8 --locale C \
	--locale-provider icu --icu-locale en --no-sync >/dev/null || exit
"$bin/postgres" -D "$dir/data" -h 127.0.0.1 -p "$port" -k '' -c fsync=off -c full_page_writes=off \
	-c shared_buffers=32MB -c max_connections=300 -c jit=off &
server=$!
read -r _
kill -QUIT "$server"
wait "$server"`

func start(bin string) error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	port, password := strconv.Itoa(listener.Addr().(*net.TCPAddr).Port), rand.Text()
	dir, err := os.MkdirTemp("", "bursar-postgres")
	if err := errors.Join(err, listener.Close()); err != nil {
		return err
	}
	var said strings.Builder
	cmd := exec.Command("sh", "-c", keeper, "keeper", bin, dir, port)
	cmd.Dir, cmd.Stderr, cmd.Env = dir, &said, []string{"PATH=" + os.Getenv("PATH"), "PASSWORD=" + password}
	input, err := cmd.StdinPipe()
	if err == nil {
		err = unprivileged(cmd, dir)
	}
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return errors.Join(err, os.RemoveAll(dir))
	}
	ended := make(chan struct{})
	go func() { _ = cmd.Wait(); close(ended) }()
	shared.url = "postgres://bursar:" + password + "@127.0.0.1:" + port
	shared.stop = func() { _ = input.Close(); <-ended }
	for late := time.After(2 * time.Minute); ; {
		if err = administer("SELECT 1"); err == nil {
			return nil
		}
		select {
		case <-time.After(50 * time.Millisecond):
			continue
		case <-ended:
		case <-late:
		}
		shared.stop()
		return fmt.Errorf("%w\n%s", err, &said)
	}
}
