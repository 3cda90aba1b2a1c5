package cli_test

import (
	"fmt"
	"net/http"
	"testing"

	"bursar/internal/test/apptest"
)

func TestAHostedCatalogIsSentOnlyWhatItTakes(t *testing.T) {
	s := newShell(t)
	s.expect(0, "Added", "catalog", "add", "Mug", "--sku", "A", "--external-id", "x", "--price", "5", "--yes")
	s.expect(2, "second product", "catalog", "edit", "A", "--sku", "B", "--yes")
	s.expect(2, "cannot remove a price", "catalog", "edit", "A", "--price", "", "--yes")
	s.expect(2, "1 month or more", "catalog", "add", "Lease", "--term", "0", "--yes")
	s.expect(1, "1 month or more", "catalog", "import", s.fileOf("name,sku,term\nLease,L,0\n"), "--yes")
	if n := s.Services[apptest.Shop].Calls("POST"); n != 1 {
		t.Errorf("%d writes were sent, want only the first", n)
	}
}

func TestACatalogAnswerMustShowTheChange(t *testing.T) {
	s := newShell(t)
	s.expect(0, "Added", "catalog", "add", "Mug", "--sku", "A", "--price", "5", "--unit", "box", "--yes")
	s.expect(0, "Changed", "catalog", "edit", "A", "--unit", "", "--yes")
	id := string(s.shopProducts()[0].ID)
	answer := func(status, id string) {
		body := fmt.Sprintf(`{"results":[{"index":0,"status":%q,"id":%q}]}`, status, id)
		s.answerWith(apptest.Shop, "POST", http.StatusOK, body)
	}
	answer("created", "p2")
	s.expect(1, "made a second product, p2", "catalog", "edit", "A", "--price", "6", "--yes")
	answer("updated", "p2")
	s.expect(1, "changed another product", "catalog", "edit", "A", "--price", "6", "--yes")
	s.expect(1, "added none", "catalog", "add", "Cup", "--sku", "C", "--yes")
	answer("updated", id)
	s.expect(1, "did not change its price", "catalog", "edit", "A", "--price", "6", "--yes")
	s.expect(1, "did not change its active", "catalog", "retire", "A", "--yes")
}
