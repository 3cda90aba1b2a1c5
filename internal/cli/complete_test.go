package cli

import (
	"testing"

	"github.com/spf13/cobra"
)

func TestASessionsCommandsLeaveNothingWithCobra(t *testing.T) {
	for _, c := range []struct {
		root *cobra.Command
		kept bool
	}{
		{root: localRoot(), kept: true},
		{root: remoteRoot(remote{}), kept: false},
	} {
		for name, flag := range map[string]string{"approvals": "status", "hire": "by"} {
			if _, kept := childNamed(c.root, name).GetFlagCompletionFunc(flag); kept != c.kept {
				t.Errorf("%s --%s has a completion: %t, want %t", name, flag, kept, c.kept)
			}
		}
	}
}
