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
func (sess *session) dashboard() int {
	ctx, cancel := context.WithCancel(sess.ctx)
	defer cancel()
	size := <-sess.sizes // a terminal always comes with one
	model := sess.server.options.Dashboard(ctx, sess.peer.actor, views.Terminal{
		Getenv: func(name string) string { return sess.env[name] },
		Output: sess,
		Width:  size.Width,
		Height: size.Height,
	})
	program := ui.NewProgram(&recoverModel{model: model, session: sess}, sess, sess, tea.WithEnvironment([]string{}))
	go sess.forwardEvents(ctx, program, size)
	if _, err := program.Run(); err != nil {
		sess.end(fmt.Errorf("the dashboard failed: %w", err))
	}
	select {
	case <-sess.server.stopping:
		sess.tellLastActions()
		sess.end(errStopping)
	default:
	}
	if sess.ctx.Err() != nil {
		return exitFailed
	}
	return 0
}

// forwardEvents tells the program of new window sizes, the server's shutdown and the session's end.
func (sess *session) forwardEvents(ctx context.Context, program *tea.Program, size tea.WindowSizeMsg) {
	program.Send(size)
	stopping := sess.server.stopping
	for {
		select {
		case size := <-sess.sizes:
			program.Send(size)
		case <-stopping:
			// Unlike Quit, ctrl+c lets the dashboard wait for the result of an action in flight, and stay open
			// if the user must read that.
			program.Send(tea.KeyMsg{Type: tea.KeyCtrlC})
			stopping = nil
		case <-ctx.Done():
			program.Quit()
			return
		}
	}
}

// tellLastActions prints how the user's last actions ended, since the screen that showed it is gone.
func (sess *session) tellLastActions() {
	for _, entry := range slices.Backward(sess.server.lastActions) {
		if entry.Actor != sess.peer.actor.Name {
			continue
		}
		message := fmt.Sprintf("your order to %s %s ended as %s (entry %s in Audit). %s",
			entry.Kind, entry.Target, entry.Status, entry.ID, entry.Detail)
		sess.tell(strings.TrimSpace(message))
	}
}

// recoverModel catches a model's panics before Bubble Tea does, which would print them on the server's
// own terminal. It also keeps a session that has ended from acting on keys still on their way.
type recoverModel struct {
	model   tea.Model
	session *session
}

func (m *recoverModel) Init() (cmd tea.Cmd) {
	m.session.recovering(func() { cmd = m.model.Init() })
	return m.wrap(cmd)
}

func (m *recoverModel) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	var cmd tea.Cmd
	if m.session.ctx.Err() == nil {
		m.session.recovering(func() { m.model, cmd = m.model.Update(msg) })
	}
	return m, m.wrap(cmd)
}

func (m *recoverModel) View() (frame string) {
	if m.session.ctx.Err() == nil {
		m.session.recovering(func() { frame = m.model.View() })
	}
	return frame
}

// wrap catches the panics of a command and of those batched in it. It cannot see into a tea.Sequence.
func (m *recoverModel) wrap(cmd tea.Cmd) tea.Cmd {
	if cmd == nil {
		return nil
	}
	return func() (msg tea.Msg) {
		m.session.recovering(func() { msg = cmd() })
		if batch, ok := msg.(tea.BatchMsg); ok {
			for i := range batch {
				batch[i] = m.wrap(batch[i])
			}
		}
		return msg
	}
}
