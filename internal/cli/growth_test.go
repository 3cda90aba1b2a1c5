package cli_test

import (
	"fmt"
	"strings"
	"testing"

	"bursar/internal/test/apptest"
)

func TestAListingReadsNoAccountThatItDoesNotShow(t *testing.T) {
	s := newShell(t)
	shop := s.Services[apptest.Shop]
	before := shop.Calls("GET")
	for _, listing := range []string{"approvals", "history", "balances", "agents", "audit", "loans"} {
		s.expect(0, "", listing)
		if n := shop.Calls("GET") - before; n != 0 {
			t.Fatalf("%s made %d requests for the catalogue", listing, n)
		}
	}
	s.expect(0, "", "catalog")
	if shop.Calls("GET") == before {
		t.Error("the catalogue was not read for its own listing")
	}
}

func TestADryRunPrintsMoreThanAScreenHolds(t *testing.T) {
	s := newShell(t)
	var text strings.Builder
	text.WriteString("Artikel,Nummer,Preis\n")
	for i := range 1100 {
		fmt.Fprintf(&text, "Tee,T%d,5\nMus,M%[1]d,teuer\n", i)
	}
	args := []string{
		"catalog", "import", s.fileOf(text.String()), "--dry-run",
		"--map", "Artikel=name,Nummer=sku", "--map", "Preis=price",
	}
	s.expect(1, `line 2200: name="Tee" sku="T1099"`, args...)
	s.expect(1, `line 2201: price "teuer"`, args...)
}
