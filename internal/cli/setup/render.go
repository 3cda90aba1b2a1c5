package setup

import (
	"strings"

	"github.com/pelletier/go-toml/v2"
)

const configHeader = `# Bursar's settings. After a change, ` + "`bursar doctor`" + ` checks them.

# refresh = "5s"             # time between polls
# timezone = "Europe/London" # whose days and months count; default: this machine's

# With no [[account]], there is one built-in account for each service.
# A secret is env:NAME, file:PATH, cmd:COMMAND, keyring:NAME or the value itself.
`

const configFooter = `
# Agents use http://127.0.0.1:7420/<account name> as their base URL.
# [relay]
# listen = "127.0.0.1:7420"

# Rules for AFG spends through the relay, in credits. The first that matches the agent applies.
# [[rule]]
# agents = ["*"]
# ask_above = 50
# deny_above = 2000
# daily_cap = 500

# People who may connect to ` + "`bursar serve`" + ` with ssh -p 2222.
# [[ssh.user]]
# name = "ops"
# role = "approver"          # viewer, approver or owner
# keys_file = "~/.ssh/authorized_keys"
`

// render returns the text of a config with these accounts, and the other settings as comments.
func render(accounts []draftAccount) string {
	var text strings.Builder
	text.WriteString(configHeader)
	for _, a := range accounts {
		text.WriteString("\n[[account]]\n")
		// Strings and lists of them always encode.
		_ = toml.NewEncoder(&text).Encode(struct {
			Name    string   `toml:"name"`
			Service string   `toml:"service"`
			URL     string   `toml:"url"`
			Secret  string   `toml:"secret,omitempty"`
			Watch   []string `toml:"watch,omitempty"`
		}{a.Name, a.Service, a.URL, a.Secret, a.Watch})
	}
	return text.String() + configFooter
}
