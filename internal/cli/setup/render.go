package setup

import (
	"strings"

	"github.com/pelletier/go-toml/v2"
)

const configHeader = `# Bursar's settings. After a change, ` + "`bursar doctor`" + ` checks them.

# refresh = "5s"             # time between polls
# timezone = "Europe/London" # whose days and months count; default: this machine's

# With no [[account]], there is one built-in account for each service that Bursar can serve itself.
# Model calls need none: ` + "`bursar run`" + ` takes the URL and the key from its environment.
# A secret is env:NAME, file:PATH, cmd:COMMAND, keyring:NAME or the value itself.
`

const configFooter = `
# Agents use http://127.0.0.1:7420/<account name> as their base URL.
# [relay]
# listen = "127.0.0.1:7420"
# hold = "50s"               # how long a hire or a purchase waits for your decision

# Rules limit what agents spend through the relay. The first that matches the agent applies.
# A bare number is credits, and "$5" in quotes is dollars, at 100 credits to the dollar.
# Rules, [alerts] and [ssh] take effect when you save; the rest needs a restart.
# [[rule]]
# agents = ["*"]
# ask_above = 50
# deny_above = "$20"
# daily_cap = "$5"           # also weekly_cap and monthly_cap
#
# A rule with no accounts covers AFG, and every call made with a Bursar key (` + "`bursar keys new`" + `).
# Calls with Agentsor's or AgentPMT's own credentials come only under a rule that names their account,
# as in accounts = ["agentsor"].

# Where ` + "`bursar serve`" + ` reports what needs attention.
# [alerts]
# webhook = "env:SLACK_WEBHOOK"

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
