// Package theme holds Bursar's colours and styles, built for one terminal at a time.
//
// Terminals are never asked for their background: some do not answer, and the wait would delay the
// first frame. Every colour is instead a mid-tone that reads on dark and light alike.
package theme

import (
	"io"
	"strings"

	"github.com/charmbracelet/lipgloss"
	"github.com/muesli/termenv"
)

// Tone is the meaning that a piece of text carries.
type Tone uint8

// The tones. Colour never carries a meaning alone: text in Good, Warn or Bad also says it in words or a sign.
const (
	Plain Tone = iota
	Strong
	Muted
	Accent
	Good
	Warn
	Bad
	Heading
	Border
	Selected
	toneCount
)

// Theme paints text for one terminal.
type Theme struct {
	styles *[toneCount]lipgloss.Style // behind a pointer, since a Style would keep a Theme from being compared
	open   [toneCount]string
	close  [toneCount]string
	ascii  bool
}

// New builds the theme for a terminal from its environment: TERM, COLORTERM, NO_COLOR and the locale.
func New(getenv func(string) string) *Theme {
	renderer := lipgloss.NewRenderer(io.Discard)
	renderer.SetColorProfile(colourProfile(getenv))
	renderer.SetHasDarkBackground(true)
	base := renderer.NewStyle()

	var styles [toneCount]lipgloss.Style
	for tone := range toneCount {
		styles[tone] = base
	}
	styles[Strong] = base.Bold(true)
	styles[Heading] = base.Bold(true)
	styles[Selected] = base.Reverse(true)
	if getenv("NO_COLOR") == "" {
		colour := func(hex, of256, of16 string) lipgloss.Style {
			return base.Foreground(lipgloss.CompleteColor{TrueColor: hex, ANSI256: of256, ANSI: of16})
		}
		styles[Muted] = colour("#7d8590", "244", "8")
		styles[Border] = colour("#666e7a", "242", "8")
		styles[Accent] = colour("#3f87e8", "32", "6")
		styles[Good] = colour("#2a9a55", "29", "2")
		styles[Warn] = colour("#b87d0a", "136", "3")
		styles[Bad] = colour("#e5504a", "167", "1")
		styles[Heading] = styles[Accent].Bold(true)
		styles[Selected] = colour("#ffffff", "231", "15").Bold(true).
			Background(lipgloss.CompleteColor{TrueColor: "#2b5fae", ANSI256: "25", ANSI: "4"})
	}
	t := &Theme{styles: &styles, ascii: rulesOutUTF8(getenv)}
	// A frame has hundreds of cells; rendering each style once and reusing its codes keeps it cheap.
	for tone, style := range styles {
		t.open[tone], t.close[tone], _ = strings.Cut(style.Render("x"), "x")
	}
	return t
}

func colourProfile(getenv func(string) string) termenv.Profile {
	term := getenv("TERM")
	depth := strings.ToLower(getenv("COLORTERM"))
	termHas := func(names ...string) bool {
		for _, name := range names {
			if strings.Contains(term, name) {
				return true
			}
		}
		return false
	}
	switch {
	case term == "dumb":
		return termenv.Ascii
	case depth == "truecolor", depth == "24bit", getenv("WT_SESSION") != "":
		return termenv.TrueColor
	case termHas("direct", "kitty", "ghostty", "alacritty", "wezterm", "foot"):
		return termenv.TrueColor
	case termHas("256color"):
		return termenv.ANSI256
	}
	return termenv.ANSI
}

// Style returns a tone as a Lip Gloss style for this terminal, to hand to a component of Bubbles.
func (t *Theme) Style(tone Tone) lipgloss.Style { return t.styles[tone] }

// Open returns the codes that start a tone.
func (t *Theme) Open(tone Tone) string { return t.open[tone] }

// Close returns the codes that end it.
func (t *Theme) Close(tone Tone) string { return t.close[tone] }

// Paint returns one line of text in a tone.
func (t *Theme) Paint(tone Tone, text string) string {
	if text == "" {
		return ""
	}
	return t.open[tone] + text + t.close[tone]
}
