package pgtest

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"
)

const poolerProgram = "/usr/sbin/pgbouncer"

const poolerConfig = `[databases]
* = host=127.0.0.1 port=%s
[pgbouncer]
listen_addr =
listen_port = %d
unix_socket_dir = %s
auth_type = scram-sha-256
auth_file = users
%s
`

// poolerScript runs PgBouncer until its own input closes, which happens however the test process ends.
const poolerScript = `"$1" pgbouncer.ini >log 2>&1 & pooler=$!; read -r _; kill "$pooler"; wait "$pooler"`

// Pooler starts PgBouncer, with more lines for its config, in front of a database from New. The URL that it returns
// has the folder of a Unix socket for its host.
func Pooler(t testing.TB, database, more string) string {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	if _, err := os.Stat(poolerProgram); err != nil {
		t.Skip("no PgBouncer in /usr/sbin: install Debian's pgbouncer package")
	}
	direct, err := url.Parse(database)
	check(err)
	dir, err := os.MkdirTemp("", "bursar-pooler") // short enough for a socket, and open to another user
	check(err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	const port = 6432 // only a part of the socket's name
	password, _ := direct.User.Password()
	for name, text := range map[string]string{
		"users":         fmt.Sprintf("%q %q\n", direct.User.Username(), password),
		"pgbouncer.ini": fmt.Sprintf(poolerConfig, direct.Port(), port, dir, more),
	} {
		check(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
		check(os.Chmod(filepath.Join(dir, name), 0o644)) // whatever the umask
	}
	cmd := exec.Command("sh", "-c", poolerScript, "keeper", poolerProgram)
	cmd.Dir = dir
	cmd.Env = []string{"PATH=" + os.Getenv("PATH")}
	input, err := cmd.StdinPipe()
	check(err)
	check(unprivileged(cmd, dir))
	check(cmd.Start())
	t.Cleanup(func() {
		_ = input.Close()
		_ = cmd.Wait() // it reports the signal
	})

	socket := filepath.Join(dir, ".s.PGSQL."+strconv.Itoa(port))
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if conn, err := net.Dial("unix", socket); err == nil {
			check(conn.Close())
			return fmt.Sprintf("postgresql://%s@%s:%d%s", direct.User, url.QueryEscape(dir), port, direct.Path)
		}
	}
	log, _ := os.ReadFile(filepath.Join(dir, "log"))
	t.Fatalf("PgBouncer did not start:\n%s", log)
	return ""
}
