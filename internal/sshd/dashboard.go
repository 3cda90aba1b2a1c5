package sshd

import (
	"context"
	"fmt"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"bursar/ui"
	"bursar/views"
)

// dashboard shows the screens until they are quit or the session has to end.
func (v *session) dashboard() int {
	ctx, cancel := context.WithCancel(v.ctx)
	defer cancel()
	size := <-v.sizes // a terminal always comes with one
	model := v.server.options.Dashboard(ctx, v.peer.actor, views.Terminal{
		Getenv: func(name string) string { return v.env[name] }, Output: v, Width: size.Width, Height: size.Height,
	})
	program := ui.NewProgram(&shielded{model, v}, v, v, tea.WithEnvironment([]string{}))
	go v.steer(ctx, program, size)
	if _, err := program.Run(); err != nil {
		v.end(fmt.Errorf("the dashboard failed: %w", err))
	}
	select {
	case <-v.server.stopping:
		v.tellLastActions()
		v.end(errStopping)
	default:
	}
	if v.ctx.Err() != nil {
		return exitFailed
	}
	return 0
}

// steer passes on to the program what happens outside it.
func (v *session) steer(ctx context.Context, program *tea.Program, size tea.WindowSizeMsg) {
	program.Send(size)
	for stopping := v.server.stopping; ; {
		select {
		case size := <-v.sizes:
			program.Send(size)
		case <-stopping:
			// Asked this way, a dashboard first takes the result of what it sent, and stays open if
			// that needs reading.
			program.Send(tea.KeyMsg{Type: tea.KeyCtrlC})
			stopping = nil
		case <-ctx.Done():
			program.Quit()
			return
		}
	}
}

// tellLastActions leaves on the terminal what the closing screen would take with it.
func (v *session) tellLastActions() {
	for _, a := range slices.Backward(v.server.lastActions) {
		if a.Actor == v.peer.actor.Name {
			v.tell(strings.TrimSpace(fmt.Sprintf("your order to %s %s ended as %s (entry %s in Audit). %s", a.Kind, a.Target, a.Status, a.ID, a.Detail)))
		}
	}
}

// shielded catches a model's panics before Bubble Tea does, which would print them on the server's
// own terminal. It also keeps a session that has ended from acting on keys still on their way.
type shielded struct {
	model   tea.Model
	session *session
}

func (s *shielded) Init() (cmd tea.Cmd) {
	s.session.shield(func() { cmd = s.model.Init() })
	return s.command(cmd)
}

func (s *shielded) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	var cmd tea.Cmd
	if s.session.ctx.Err() == nil {
		s.session.shield(func() { s.model, cmd = s.model.Update(msg) })
	}
	return s, s.command(cmd)
}

func (s *shielded) View() (frame string) {
	if s.session.ctx.Err() == nil {
		s.session.shield(func() { frame = s.model.View() })
	}
	return frame
}

// command shields a command and those batched in it. It cannot see into a tea.Sequence.
func (s *shielded) command(cmd tea.Cmd) tea.Cmd {
	if cmd == nil {
		return nil
	}
	return func() (msg tea.Msg) {
		s.session.shield(func() { msg = cmd() })
		if batch, ok := msg.(tea.BatchMsg); ok {
			for i := range batch {
				batch[i] = s.command(batch[i])
			}
		}
		return msg
	}
}
