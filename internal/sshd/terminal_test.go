package sshd_test

import (
	"strings"
	"testing"
)

func TestTheClientsTerminalDecidesWhatIsDrawn(t *testing.T) {
	f := newFixture(t, nil)
	f.Agent(f.app, "scout", 1000).Ask(300, "GPU hour")
	client := f.dial(f.root)
	client.Terminal("", 80, 24, "TERM", "dumb").Ends(2, "TERM is dumb")

	s := client.Dashboard("LC_ALL", "C")
	s.Out.See(t, "+- Approvals", "GPU hour")
	s.Press(strings.Repeat("\x1b[<65;12;21M", 30) + "\x1b[<65;1")
	s.Press("2;21M")
	s.Press("c", "Asked the terminal to copy")
	s.Out.Forget()
	s.Press("\x0c", "\x1b[2J", "+- Approvals", "GPU hour")
	if drawn := s.Out.String(); strings.ContainsFunc(drawn, func(r rune) bool { return r > '~' }) {
		t.Errorf("more than ASCII was sent: %q", drawn)
	}
}
