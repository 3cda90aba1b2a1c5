//go:build unix

package cli_test

import "testing"

func TestADumbTerminalIsPointedToTheListings(t *testing.T) {
	p := newMachine(t, "").startInTerminal("TERM=dumb bursar")
	p.stdout.See(t, "TERM is dumb", "bursar approvals")
	p.ends(2)
}
