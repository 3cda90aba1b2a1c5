package cli

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"
	"golang.org/x/crypto/ssh/knownhosts"

	"bursar/internal/actions"
	"bursar/internal/app"
	"bursar/internal/config"
	"bursar/internal/config/textfile"
)

// ownKeys is the public keys of whoever runs the demo.
type ownKeys struct {
	keys     []ssh.PublicKey
	identity string // the private half of one, which ssh may not find by itself
}

// findKeys reads the named file or, with none, ~/.ssh/*.pub and the agent.
func findKeys(file string) (own ownKeys, err error) {
	if file != "" {
		if err := own.read(file); err != nil {
			return own, usageError("cannot use --key: %w", err)
		}
		if len(own.keys) == 0 {
			return own, usageError("%s holds no SSH public key; --key takes a .pub file", file)
		}
		return own, nil
	}
	if home, err := os.UserHomeDir(); err == nil {
		dir := filepath.Join(home, ".ssh")
		entries, _ := os.ReadDir(dir)
		for _, entry := range entries {
			if strings.HasSuffix(entry.Name(), ".pub") {
				_ = own.read(filepath.Join(dir, entry.Name())) // one good key is enough
			}
		}
	}
	own.askAgent()
	if len(own.keys) == 0 {
		return own, usageError("found no SSH public key in ~/.ssh/*.pub or ssh-agent; " +
			"make one with `ssh-keygen -t ed25519`, or name one with --key FILE")
	}
	return own, nil
}

func (own *ownKeys) read(path string) error {
	text, err := textfile.Read(path)
	before := len(own.keys)
	for line := range strings.Lines(text) {
		own.add(line)
	}
	private, isPublic := strings.CutSuffix(path, ".pub")
	if isPublic && own.identity == "" && len(own.keys) > before {
		if _, err := os.Stat(private); err == nil {
			own.identity, _ = filepath.Abs(private)
		}
	}
	return err
}

func (own *ownKeys) add(line string) {
	key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(line))
	if _, certificate := key.(*ssh.Certificate); err == nil && !certificate {
		own.keys = append(own.keys, key)
	}
}

func (own *ownKeys) askAgent() {
	const patience = 2 * time.Second
	socket := os.Getenv("SSH_AUTH_SOCK")
	if socket == "" {
		return
	}
	conn, err := net.DialTimeout("unix", socket, patience)
	if err != nil {
		return
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(patience))
	held, _ := agent.NewClient(conn).List()
	for _, key := range held {
		own.add(key.String())
	}
}

// serveDemo serves a running demo on loopback until the command is interrupted.
func serveDemo(cmd *cobra.Command, a *app.App, actor actions.Actor, own ownKeys, port uint16) error {
	const host = "127.0.0.1"
	team := a.Config.SSH
	team.Users = []config.SSHUser{{Name: actor.Person(), Role: actor.Role.String(), Keys: own.keys}}
	server := newSSH(a, false)
	defer server.Close()
	team.Listen = net.JoinHostPort(host, strconv.Itoa(int(port)))
	if err := server.SetTeam(team); err != nil { // the port is taken
		team.Listen = net.JoinHostPort(host, "0")
		if err := server.SetTeam(team); err != nil {
			return err
		}
	}
	// Each demo has a new host key, which in the user's own known_hosts would clash with the last one's.
	address, hostKey := server.Address()
	known := filepath.Join(a.Dir, "known_hosts")
	if err := os.WriteFile(known, []byte(knownhosts.Line([]string{address}, hostKey)+"\n"), 0o600); err != nil {
		return err
	}
	if strings.Contains(known, " ") {
		known = `"` + known + `"` // ssh splits the option's value once more
	}
	_, chosen, _ := net.SplitHostPort(address)
	line := fmt.Sprintf("ssh -p %s -o %s", chosen, shellWord("UserKnownHostsFile="+known))
	if own.identity != "" {
		line += " -i " + shellWord(own.identity)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "The demo is open to your SSH keys. In another terminal, type:\n\n  %s %s\n\n"+
		"Add a command, such as `approvals` or `help`, to run it without the dashboard.\n"+
		"Press ctrl+c here to stop the demo and delete its data.\n", line, host)
	<-cmd.Context().Done()
	return nil
}

var bareWord = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\w/.=:@+-]+$`) })

func shellWord(word string) string {
	if bareWord().MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
