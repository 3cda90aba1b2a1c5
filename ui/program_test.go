package ui

import (
	"strings"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"
)

// slate is a model whose frame is the last string that it was sent.
type slate string

func (slate) Init() tea.Cmd  { return nil }
func (s slate) View() string { return string(s) }

func (s slate) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	if frame, ok := msg.(string); ok {
		return slate(frame), nil
	}
	return s, nil
}

func TestOnlyWhatTheTerminalLacksIsPainted(t *testing.T) {
	var out strings.Builder
	p := &painter{model: slate("aa\nbb"), out: &out}
	p.Init()
	if want := "\x1b[2J\x1b[Haa\x1b[2;1Hbb"; out.String() != want {
		t.Fatalf("the first frame is %q, want %q", out.String(), want)
	}
	for _, step := range []struct {
		msg  tea.Msg
		want string
	}{
		{"aa\nbb", ""},
		{"aa\ncc", "\x1b[2;1Hcc"},
		{tea.WindowSizeMsg{}, "\x1b[Haa\x1b[2;1Hcc"},
		{tea.ResumeMsg{}, "\x1b[Haa\x1b[2;1Hcc"},
		{"aa", "\x1b[2J\x1b[Haa"},
	} {
		out.Reset()
		p.painted = time.Time{}
		if _, cmd := p.Update(step.msg); out.String() != step.want || cmd != nil {
			t.Errorf("after %#v it wrote %q, want %q and no timer", step.msg, out.String(), step.want)
		}
	}
}

func TestAFloodOfFramesEndsWithItsLast(t *testing.T) {
	var out strings.Builder
	p := &painter{model: slate("0"), out: &out, shown: []string{"0"}, painted: time.Now().Add(time.Hour)}
	_, first := p.Update("1")
	_, second := p.Update("2")
	if first == nil || second != nil || out.Len() > 0 {
		t.Fatalf("two early frames must set one timer and write nothing; wrote %q", out.String())
	}
	p.painted = time.Time{}
	if p.Update(paintDue{}); out.String() != "\x1b[H2" {
		t.Errorf("wrote %q, want the last frame alone", out.String())
	}
}
