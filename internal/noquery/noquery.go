// Package noquery stops Bubble Tea from asking the terminal for its background colour before main
// runs, which costs every command five seconds on a terminal that does not answer.
//
// Go initialises ready packages in the order of their import paths. This one needs only Lip Gloss and
// sorts before Bubble Tea, so it runs first. It must import nothing else.
package noquery

import "github.com/charmbracelet/lipgloss"

func init() { lipgloss.SetHasDarkBackground(true) }
