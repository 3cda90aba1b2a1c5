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
	findBinDir(t)
	flags = append(flags, "-test.skip=Postgres", "-test.timeout=9m")
	cmd := exec.CommandContext(t.Context(), os.Args[0], flags...)
	cmd.Env = append(os.Environ(), chooseVariable+"=postgres")
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("with %s=postgres: %v\n%s", chooseVariable, err, output)
	}
}

// server is the one PostgreSQL server of this test process.
var server struct {
	sync.Once
	url  string // without a database
	stop func()
	err  error
}

// New returns the URL of a new, empty database. The package's TestMain must call Stop.
func New(t testing.TB) string {
	t.Helper()
	bin := findBinDir(t)
	server.Do(func() { server.err = start(bin) })
	if server.err != nil {
		t.Fatalf("start PostgreSQL: %v", server.err)
	}
	name := "test_" + strings.ToLower(rand.Text())
	if err := execAsAdmin("CREATE DATABASE " + name); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := execAsAdmin("DROP DATABASE " + name + " WITH (FORCE)"); err != nil {
			t.Error(err)
		}
	})
	return urlOf(name)
}

// Stop ends the server, if one was started, and waits until its files are gone.
func Stop() {
	if server.stop != nil {
		server.stop()
	}
}

func urlOf(database string) string { return server.url + "/" + database + "?sslmode=disable" }

func execAsAdmin(statement string) error {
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

// findBinDir returns the folder of PostgreSQL's programs, or skips the test.
func findBinDir(t testing.TB) string {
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

// serverScript runs the server until its own input closes, which happens however the test process ends.
// The locale is not C, so that a query which depends on it shows.
const serverScript = `bin=$1 dir=$2 port=$3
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
	port := strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
	password := rand.Text()
	dir, err := os.MkdirTemp("", "bursar-postgres")
	if err := errors.Join(err, listener.Close()); err != nil {
		return err
	}
	var output strings.Builder
	cmd := exec.Command("sh", "-c", serverScript, "keeper", bin, dir, port)
	cmd.Dir = dir
	cmd.Stderr = &output
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "PASSWORD=" + password}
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
	go func() {
		_ = cmd.Wait()
		close(ended)
	}()
	server.url = "postgres://bursar:" + password + "@127.0.0.1:" + port
	server.stop = func() {
		_ = input.Close()
		<-ended
	}
	deadline := time.After(2 * time.Minute)
	for {
		err := execAsAdmin("SELECT 1")
		if err == nil {
			return nil
		}
		select {
		case <-time.After(50 * time.Millisecond):
			continue
		case <-ended:
		case <-deadline:
		}
		server.stop()
		return fmt.Errorf("%w\n%s", err, &output)
	}
}
