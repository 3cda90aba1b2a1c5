package rest_test

import (
	"fmt"
	"testing"

	"bursar/clients"
	"bursar/clients/internal/apitest"
	"bursar/clients/internal/rest"
)

func TestEndlessListingIsCutOff(t *testing.T) {
	same := func(id clients.ID) clients.ID { return id }
	rows, err := rest.Collect(rest.Pages(same, func(n int) (rest.Page[clients.ID], error) {
		return rest.Page[clients.ID]{Rows: []clients.ID{clients.ID(fmt.Sprint(n))}, More: true}, nil
	}))
	apitest.Fails(t, err, clients.Malformed, false)
	if rows != nil {
		t.Errorf("got %d rows of a list that did not end", len(rows))
	}
}

func TestRowsWithoutAnIDEndNothing(t *testing.T) {
	same := func(id clients.ID) clients.ID { return id }
	pages := [][]clients.ID{{"a", ""}, {"", ""}, {"", "b"}, {""}}
	rows, err := rest.Collect(rest.Pages(same, func(n int) (rest.Page[clients.ID], error) {
		return rest.Page[clients.ID]{Rows: pages[n-1], More: n < len(pages), Partial: true}, nil
	}))
	if err != nil || fmt.Sprint(rows) != "[a b]" {
		t.Errorf("got %q, %v", rows, err)
	}
	_, err = rest.Collect(rest.Pages(same, func(int) (rest.Page[clients.ID], error) {
		return rest.Page[clients.ID]{Rows: []clients.ID{""}, More: true, Partial: true}, nil
	}))
	apitest.Fails(t, err, clients.Malformed, false)
	list, absent := []clients.ID{"", "a"}, []clients.ID(nil)
	if !rest.Sift(&list, same) || len(list) != 1 || rest.Sift(&absent, same) {
		t.Errorf("sifted to %q, or took an absent list for an empty one", list)
	}
}
