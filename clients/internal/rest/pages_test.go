package rest_test

import (
	"fmt"
	"testing"

	"bursar/clients"
	"bursar/clients/internal/apitest"
	"bursar/clients/internal/rest"
)

func TestEndlessListingIsCutOff(t *testing.T) {
	rows, err := rest.Collect(rest.Pages(func(id clients.ID) clients.ID { return id }, func(n int) (rest.Page[clients.ID], error) {
		return rest.Page[clients.ID]{Rows: []clients.ID{clients.ID(fmt.Sprint(n))}, More: true}, nil
	}))
	apitest.Fails(t, err, clients.Malformed, false)
	if rows != nil {
		t.Errorf("got %d rows of a list that did not end", len(rows))
	}
}
