package ui

import (
	"context"
	"slices"
	"time"

	tea "github.com/charmbracelet/bubbletea"
)

// panicMsg carries a panic from a goroutine of our own to Update, where the program's owner can recover it.
// Left in its goroutine it would end the process, and with it everyone else's session.
type panicMsg struct{ cause any }

// preload does the work of Bubble Tea's event loop before there is a program, so that the first frame has its
// rows: it runs a command and those that follow from it, for at most limit. It returns a command that
// delivers the messages that had not come by then.
func (a *App) preload(first tea.Cmd, limit time.Duration) tea.Cmd {
	ctx := a.env.ctx
	messages := make(chan tea.Msg)
	running := 0
	start := func(cmds ...tea.Cmd) {
		for _, cmd := range cmds {
			if cmd == nil {
				continue
			}
			running++
			go func() {
				select {
				case messages <- runRecovering(cmd):
				case <-ctx.Done():
				}
			}()
		}
	}

	start(first)
	timeout := time.After(limit)
	for running > 0 {
		select {
		case msg := <-messages:
			running--
			if batch, ok := msg.(tea.BatchMsg); ok {
				start(batch...)
			} else if msg != nil {
				_, cmd := a.Update(msg)
				start(cmd)
			}
		case <-timeout:
			return receive(ctx, messages, running)
		case <-ctx.Done():
			return nil
		}
	}
	return nil
}

func runRecovering(cmd tea.Cmd) (msg tea.Msg) {
	defer func() {
		if cause := recover(); cause != nil {
			msg = panicMsg{cause}
		}
	}()
	return cmd()
}

// receive returns a command that delivers the next count messages of a channel.
func receive(ctx context.Context, messages <-chan tea.Msg, count int) tea.Cmd {
	one := func() tea.Msg {
		select {
		case msg := <-messages:
			return msg
		case <-ctx.Done():
			return nil
		}
	}
	return tea.Batch(slices.Repeat([]tea.Cmd{one}, count)...)
}
