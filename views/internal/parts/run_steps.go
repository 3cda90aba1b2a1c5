package parts

import (
	"bursar/internal/resource/display"
	"bursar/theme"
)

// RunSteps opens the screen of an owner who has only just started.
func RunSteps() (f display.Facts) {
	f.Say(theme.Strong, "Welcome. See and cap what an agent spends on models, with no change to it:")
	f.Gap()
	f.Command("bursar run scout --daily-cap 5usd -- python agent.py\n" +
		"bursar    # dollars by agent and model; at the cap, a request for more")
	f.Gap()
	f.Say(theme.Plain, "For Claude Code, Codex, Cursor or MCP, run `bursar connect scout`.")
	return f
}
