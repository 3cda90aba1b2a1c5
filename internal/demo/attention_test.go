package demo

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"bursar/internal/insight"
	"bursar/internal/test/apptest"
)

func TestOnlyTheIntendedAgentsAreFlagged(t *testing.T) {
	d := start(t, anyPort, 1)
	d.world.close()
	report, err := d.Board.Attention(t.Context())
	apptest.Check(t, err)
	var flagged []string
	for _, c := range report.Concerns {
		aboutSpending := slices.Contains([]insight.Kind{insight.Runaway, insight.RunningDry}, c.Kind)
		if aboutSpending || strings.HasPrefix(c.Description, "repeats") {
			flagged = append(flagged, c.Kind.Label()+" "+c.Agent)
		}
	}
	if got, want := fmt.Sprint(flagged), "[runaway crawler running dry monitor approval scout]"; got != want {
		t.Errorf("flagged %s, want %s", got, want)
	}
}
