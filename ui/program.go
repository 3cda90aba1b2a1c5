package ui

import (
	"io"

	tea "github.com/charmbracelet/bubbletea"
)

// framesPerSecond is how often Bubble Tea wakes to draw. It wakes whether or not anything changed, so
// its default of 60 doubles what an idle dashboard costs.
const framesPerSecond = 30

// NewProgram returns the program that runs a dashboard on a terminal. Signals are the caller's to handle.
func NewProgram(dashboard tea.Model, in io.Reader, out io.Writer, more ...tea.ProgramOption) *tea.Program {
	return tea.NewProgram(dashboard, append([]tea.ProgramOption{
		tea.WithInput(in), tea.WithOutput(out), tea.WithAltScreen(), tea.WithMouseCellMotion(),
		tea.WithFPS(framesPerSecond), tea.WithoutSignalHandler(),
	}, more...)...)
}
