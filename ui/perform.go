package ui

import (
	"context"
	"sync/atomic"

	"github.com/charmbracelet/bubbles/spinner"
	tea "github.com/charmbracelet/bubbletea"

	"bursar/theme"
)

// stepRequest is one step of an action, with everything that it is to act on.
type stepRequest interface {
	perform(ctx context.Context) (Step, error)
}

type refreshRequest struct {
	refresh func(ctx context.Context) (Step, error)
}

func (r refreshRequest) perform(ctx context.Context) (Step, error) { return r.refresh(ctx) }

func (m submittedMsg) perform(ctx context.Context) (Step, error) { return m.form.Submit(ctx, m.values) }

func (m confirmedMsg) perform(ctx context.Context) (Step, error) {
	return m.dialog.Confirm(ctx, m.note)
}

// stepSource says what led to a step.
type stepSource struct {
	form      *form // if set, an error returns to it with everything still typed in
	confirmed bool
}

// stepDoneMsg brings the result of a step.
type stepDoneMsg struct {
	id     int
	source stepSource
	next   Step
	err    error
}

// stepRunner runs the steps of actions, and keeps track of those in flight.
type stepRunner struct {
	env     *env
	running int
	sending int // how many of the running steps were confirmed
	latest  int // the id of the last step, which is the one that wait is for
	wait    wait
	spinner spinner.Model
	// progress is the last text that a step gave to Progress. The spinner's next tick shows it.
	progress atomic.Pointer[string]
}

func (r *stepRunner) start(request stepRequest, source stepSource) tea.Cmd {
	progress := &r.progress
	progress.Store(nil)
	ctx := WithProgress(r.env.ctx, func(text string) { progress.Store(&text) })
	if source.confirmed {
		ctx = context.WithoutCancel(ctx) // a decision is carried out even if its session ends
		r.sending++
	}
	r.running++
	r.latest++
	id := r.latest
	perform := func() tea.Msg {
		next, err := request.perform(ctx)
		return stepDoneMsg{id: id, source: source, next: next, err: err}
	}
	if source.confirmed {
		perform = startNow(perform)
	}

	var firstTick tea.Cmd
	if r.running == 1 {
		r.spinner = spinner.New(spinner.WithSpinner(spinner.MiniDot))
		firstTick = r.spinner.Tick
	}
	return tea.Batch(perform, r.wait.begin(r.env), firstTick)
}

// startNow starts a command at once, and returns one that delivers its message. Bubble Tea drops the commands
// that it has not started when it quits, as it does when an SSH connection is lost.
func startNow(cmd tea.Cmd) tea.Cmd {
	result := make(chan tea.Msg, 1)
	go func() { result <- runRecovering(cmd) }()
	return func() tea.Msg { return <-result }
}

func (r *stepRunner) finish(msg stepDoneMsg) {
	r.running--
	if msg.source.confirmed {
		r.sending--
	}
	if msg.id == r.latest {
		r.wait.end()
	}
}

// spin turns the spinner. With no step in flight it asks for no further tick, so an idle program sleeps.
func (r *stepRunner) spin(msg spinner.TickMsg) tea.Cmd {
	if r.running == 0 {
		return nil
	}
	var cmd tea.Cmd
	r.spinner, cmd = r.spinner.Update(msg)
	return cmd
}

// activity says what is in flight, or returns nil if nothing is.
func (r *stepRunner) activity(quitting bool) Line {
	if r.running == 0 {
		return nil
	}
	prefix := r.spinner.View() + " "
	progress := r.progress.Load()
	switch {
	case quitting:
		return Toned(theme.Warn, prefix+"Waiting for the service's answer, then quitting…")
	case progress != nil:
		return Toned(theme.Accent, prefix+*progress)
	case r.sending > 0:
		return Toned(theme.Accent, prefix+"Sending…")
	}
	return Toned(theme.Accent, prefix+"Working…")
}

func (a *App) startStep(request stepRequest, source stepSource) tea.Cmd {
	a.footer.clearToast()
	return a.steps.start(request, source)
}

func (a *App) finishStep(msg stepDoneMsg) tea.Cmd {
	a.steps.finish(msg)
	var reload tea.Cmd
	if msg.source.confirmed {
		reload = a.screen().reload(awaited) // so that the next key meets the rows as the action left them
	}
	present := a.present(msg)
	if msg.source.confirmed && a.overlay() != nil {
		// A key typed before the answer came must not close a failure, or a secret that is shown only once.
		a.queue = nil
	}

	if a.quitting && a.steps.sending == 0 {
		a.quitting = false
		if a.overlay() == nil { // else whoever asked to quit still gets to read it
			return a.quit()
		}
	}
	return tea.Batch(reload, present)
}

// present shows what a step ended with.
func (a *App) present(msg stepDoneMsg) tea.Cmd {
	origin := msg.source.form
	switch {
	case msg.err != nil && origin != nil:
		origin.showProblem(msg.err)
		a.openOverlay(origin)
		return nil
	case msg.err != nil:
		a.openOverlay(newDialog(a.env, errorDialog(msg.err), nil))
		return nil
	}

	switch next := msg.next.(type) {
	case Toast:
		a.footer.showToast(theme.Good, "✓ "+string(next))
	case Jump:
		return a.jump(next)
	case Form:
		a.openOverlay(newForm(a.env, next))
	case Dialog:
		if next.Confirm == nil {
			origin = nil // a report ends the action, so closing it does not go back to the form
		}
		a.openOverlay(newDialog(a.env, next, origin))
	}
	return nil
}
