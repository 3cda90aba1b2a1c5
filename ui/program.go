package ui

import (
	"io"
	"strings"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"
)

// NewProgram returns the program that runs a dashboard on a terminal. Signals are the caller's to handle.
func NewProgram(dashboard tea.Model, in io.Reader, out io.Writer, more ...tea.ProgramOption) *tea.Program {
	return tea.NewProgram(&painter{model: dashboard, out: out}, append([]tea.ProgramOption{
		tea.WithInput(in), tea.WithOutput(out), tea.WithAltScreen(), tea.WithMouseCellMotion(),
		tea.WithFPS(1), tea.WithoutSignalHandler(),
	}, more...)...)
}

// painter writes a model's frames when they change. Bubble Tea writes on a timer instead, which delays every
// key and is most of what an idle program costs; it keeps the terminal's modes, size and input.
//
// Every row of a frame must fill the width. Painting happens in Update, so never while the program is
// suspended or after it has given the terminal back.
type painter struct {
	model tea.Model
	out   io.Writer

	shown   []string // the rows on the terminal; "" where that is not known
	painted time.Time
	waiting bool // for paintDue
}

// frameGap is the least time between two frames.
const frameGap = time.Second / 60

type paintDue struct{}

func (p *painter) Init() tea.Cmd {
	cmd := p.model.Init()
	p.paint(p.model.View())
	return cmd
}

func (p *painter) Update(msg tea.Msg) (_ tea.Model, cmd tea.Cmd) {
	switch msg.(type) {
	case tea.WindowSizeMsg, tea.ResumeMsg:
		clear(p.shown)
	}
	if _, due := msg.(paintDue); due {
		p.waiting = false
	} else {
		p.model, cmd = p.model.Update(msg)
	}
	frame := p.model.View() // even if it is not painted: the next key goes by its layout
	switch wait := frameGap - time.Since(p.painted); {
	case p.waiting:
	case wait > 0:
		p.waiting = true
		cmd = tea.Batch(cmd, tea.Tick(wait, func(time.Time) tea.Msg { return paintDue{} }))
	default:
		p.paint(frame)
	}
	return p, cmd
}

// View gives Bubble Tea nothing to write. It erases to the end of the line after a view, so this one moves
// to the last cell, which is margin.
func (p *painter) View() string { return ansi.CursorPosition(9999, 9999) }

func (p *painter) paint(frame string) {
	var out strings.Builder
	rows := strings.Split(frame, "\n")
	if len(rows) != len(p.shown) {
		out.WriteString(ansi.EraseEntireScreen)
		p.shown = make([]string, len(rows))
	}
	for i, row := range rows {
		if row != p.shown[i] {
			out.WriteString(ansi.CursorPosition(1, i+1))
			out.WriteString(row)
		}
	}
	if p.shown = rows; out.Len() > 0 {
		_, _ = io.WriteString(p.out, out.String()) // a terminal that has gone ends the input too
		p.painted = time.Now()
	}
}
