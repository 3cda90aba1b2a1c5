package ui

import (
	"strings"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"
)

// fixedFrame is a model whose frame is the last string that it was sent.
type fixedFrame string

func (fixedFrame) Init() tea.Cmd  { return nil }
func (s fixedFrame) View() string { return string(s) }

func (s fixedFrame) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	if frame, ok := msg.(string); ok {
		return fixedFrame(frame), nil
	}
	return s, nil
}

func unwrapped(rows string) string { return "\x1b[?7l" + rows + "\x1b[?7h" }

func TestOnlyWhatTheTerminalLacksIsWritten(t *testing.T) {
	var out strings.Builder
	r := &renderer{model: fixedFrame("aa\nbb"), out: &out}
	r.Init()
	if want := unwrapped("\x1b[2J\x1b[Haa\x1b[2;1Hbb"); out.String() != want {
		t.Fatalf("the first frame is %q, want %q", out.String(), want)
	}
	for _, step := range []struct {
		msg  tea.Msg
		want string
	}{
		{"aa\nbb", ""},
		{"aa\ncc", unwrapped("\x1b[2;1Hcc")},
		{tea.WindowSizeMsg{}, unwrapped("\x1b[Haa\x1b[2;1Hcc")},
		{tea.ResumeMsg{}, unwrapped("\x1b[Haa\x1b[2;1Hcc")},
		{"aa", unwrapped("\x1b[2J\x1b[Haa")},
		{repaintMsg{}, resetDrawing + unwrapped("\x1b[2J\x1b[Haa")},
	} {
		out.Reset()
		r.writtenAt = time.Time{}
		if _, cmd := r.Update(step.msg); out.String() != step.want || cmd != nil {
			t.Errorf("after %#v it wrote %q, want %q and no timer", step.msg, out.String(), step.want)
		}
	}
}

func TestAFloodOfFramesEndsWithItsLast(t *testing.T) {
	var out strings.Builder
	r := &renderer{
		model:     fixedFrame("0"),
		out:       &out,
		shown:     []string{"0"},
		writtenAt: time.Now().Add(time.Hour),
	}
	_, first := r.Update("1")
	_, second := r.Update("2")
	if first == nil || second != nil || out.Len() > 0 {
		t.Fatalf("two early frames must set one timer and write nothing; wrote %q", out.String())
	}
	r.writtenAt = time.Time{}
	r.Update(frameDueMsg{})
	if out.String() != unwrapped("\x1b[H2") {
		t.Errorf("wrote %q, want the last frame alone", out.String())
	}
}
