// Package connect writes the lines with which a program comes to work through Bursar. They make up a shell script whose
// prose is comments, and they hold no secret: a key is issued by one of the lines, straight into a variable.
package connect

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource/display"
)

// Setup is what the lines depend on.
type Setup struct {
	Agent  string
	Bursar string // the command, with the flags that find this config and data
	// Accounts has those that the owner chose by name.
	Accounts []string
	// HasLimit is set if a limit guards the agent's model calls. The lines then set none, so that they replace none.
	HasLimit bool

	RelayURL        string // of the dashboard or `bursar serve`; "" if that takes a new port at each start
	Models          []ModelAccount
	PurchaseAccount string // "" if the config has none
	HasWallet       bool
}

// ModelAccount is the account for one model provider.
type ModelAccount struct {
	Name     string
	Provider *provider.Provider
	// IsServed is set if a Bursar key works for it at RelayURL. Otherwise it takes `bursar run`.
	IsServed bool
	// HasKey is set if the config or the environment has a key for it, or its host needs none.
	HasKey bool
}

// target is a kind of program.
type target struct {
	name  string
	title string
	// service is the model provider that it calls; "" for any.
	service domain.Service
	// alwaysNeedsKey is set if `bursar run` cannot start it.
	alwaysNeedsKey bool
	write          func(s *script, model ModelAccount)
}

func targets() []target {
	return []target{
		{name: "claude-code", title: "Claude Code", service: anthropic, write: (*script).claudeCode},
		{name: "codex", title: "Codex", service: openAI, write: (*script).codex},
		{name: "python", title: "Python", write: (*script).python},
		{name: "node", title: "Node", write: (*script).node},
		{name: "shell", title: "A shell", write: (*script).shell},
		{name: "cursor", title: "Cursor", alwaysNeedsKey: true, write: (*script).cursor},
	}
}

// Targets returns the names of the kinds of program.
func Targets() (names []string) {
	for _, t := range targets() {
		names = append(names, t.name)
	}
	return names
}

// Script returns the lines for one of the Targets, or with "" for all.
func (setup Setup) Script(only string) string {
	chosen := slices.DeleteFunc(targets(), func(t target) bool { return only != "" && t.name != only })
	s := &script{Setup: setup}
	s.comment("The lines that connect %s to Bursar, for sh, bash or zsh. Printing them has changed nothing.", s.Agent)
	firstWithKey := slices.IndexFunc(chosen, func(t target) bool { return t.alwaysNeedsKey || s.modelOf(t).IsServed })
	for i, t := range chosen {
		if i == firstWithKey && s.hasRelay() {
			s.key()
		}
		s.heading(t.title)
		t.write(s, s.modelOf(t))
	}
	if s.PurchaseAccount != "" && !s.HasWallet {
		s.heading("Purchases")
		s.comment("To ask for purchases as well, %s needs a wallet:", s.Agent)
		s.line("#   %s agents register %s", s.Bursar, display.ShellWord(s.Agent))
	}
	return s.text.String()
}

type script struct {
	Setup
	text strings.Builder
}

// modelOf returns the account that a target calls. For one that can call any, it is the likeliest to work.
func (s *script) modelOf(t target) ModelAccount {
	for _, suits := range []func(ModelAccount) bool{
		func(m ModelAccount) bool { return m.Provider.Service == t.service },
		func(m ModelAccount) bool { return slices.Contains(s.Accounts, m.Name) },
		func(m ModelAccount) bool { return m.IsServed },
		func(m ModelAccount) bool { return m.HasKey },
	} {
		if at := slices.IndexFunc(s.Models, suits); at >= 0 {
			return s.Models[at]
		}
	}
	return s.Models[0]
}

func (s *script) heading(title string) { s.line("\n# ── %s ──", title) }

func (s *script) line(format string, args ...any) { fmt.Fprintf(&s.text, format+"\n", args...) }

func (s *script) comment(format string, args ...any) {
	const width = 78
	for line := range strings.SplitSeq(ansi.Wordwrap(fmt.Sprintf(format, args...), width, ""), "\n") {
		s.line("# %s", line)
	}
}

// agentWithCap returns the agent's name as an argument, with a cap if it has no limit yet.
func (s *script) agentWithCap() string {
	if s.HasLimit {
		return display.ShellWord(s.Agent)
	}
	return display.ShellWord(s.Agent) + " --daily-cap 5usd"
}

// launcher returns what goes before a command, for its calls to reach a model account.
func (s *script) launcher(model ModelAccount) string {
	if model.IsServed {
		return ""
	}
	line := s.Bursar + " run " + s.agentWithCap()
	for _, name := range s.Accounts {
		line += " --account " + name
	}
	return line + " -- "
}

// servedModel returns the name of the first model account that the relay serves, or "".
func (s *script) servedModel() string {
	if at := slices.IndexFunc(s.Models, func(m ModelAccount) bool { return m.IsServed }); at >= 0 {
		return s.Models[at].Name
	}
	return ""
}

// hasRelay reports whether a Bursar key would be good for anything.
func (s *script) hasRelay() bool {
	return s.RelayURL != "" && cmp.Or(s.PurchaseAccount, s.servedModel()) != ""
}

func (s *script) key() {
	s.heading("A key")
	s.comment("This issues a Bursar key, which works while the dashboard or `bursar serve` runs. " +
		"Keep it: Bursar cannot show it again. Lines that start with `bursar run` need none.")
	s.line("export BURSAR_AGENT_KEY=\"$(%s keys new %s --json |\n  grep -Eo 'bursar_[a-z0-9]{52}')\"",
		s.Bursar, s.agentWithCap())
	export := func(name, url string) { s.line("export %s=%s", name, urlWord(url)) }
	export("BURSAR_RELAY", s.RelayURL+"/"+cmp.Or(s.PurchaseAccount, s.servedModel()))
	if name := s.servedModel(); name != "" {
		export("BURSAR_MODEL_RELAY", s.RelayURL+"/"+name)
	}
	for _, model := range s.Models {
		if model.IsServed {
			variables := model.Provider.Models.Variables
			export(variables.BaseURL[0], variables.SDKBaseURL(s.RelayURL+"/"+model.Name))
			s.line(`export %s="$BURSAR_AGENT_KEY"`, variables.Key[0])
		}
	}
}

// urlWord quotes a relay's URL if it has an IPv6 address, whose brackets a shell would read as a pattern.
func urlWord(url string) string {
	if strings.Contains(url, "[") {
		return display.ShellWord(url)
	}
	return url
}
