package rest

import (
	"iter"
	"slices"

	"bursar/clients"
)

// maxPages ends a listing that a faulty service would continue for ever.
const maxPages = 2000

// maxBlank does the same for pages, one after another, on which no row has an id.
const maxBlank = 5

// Page is one answer of a paged listing.
type Page[T any] struct {
	Rows []T
	// More says that the listing may go on.
	More bool
	// Partial says that it is known or likely to, so that a page with nothing
	// new on it is a loop and not the end.
	Partial bool
}

// Pages yields the rows of fetch(1), fetch(2) and so on, without those already
// seen: a row added meanwhile pushes others onto the next page. A row with no
// id is left out too, but only here, so that it counts towards its page's
// length. An error is the last thing yielded.
func Pages[T any](id func(T) clients.ID, fetch func(n int) (Page[T], error)) iter.Seq2[[]T, error] {
	return func(yield func([]T, error) bool) {
		seen, blank := map[clients.ID]bool{}, 0
		for n := 1; n <= maxPages; n++ {
			page, err := fetch(n)
			if err != nil {
				yield(nil, err)
				return
			}
			sent := len(page.Rows)
			Sift(&page.Rows, id)
			if len(page.Rows) > 0 {
				blank = 0
			} else if blank++; sent > 0 && page.More && blank < maxBlank {
				continue
			}
			fresh := slices.DeleteFunc(page.Rows, func(row T) bool {
				old := seen[id(row)]
				seen[id(row)] = true
				return old
			})
			if len(fresh) == 0 && page.More && page.Partial {
				yield(nil, Errorf(clients.Malformed, "the list cannot be read in full: page %d holds nothing new", n))
				return
			}
			if len(fresh) == 0 || !yield(fresh, nil) || !page.More {
				return
			}
		}
		yield(nil, Errorf(clients.Malformed, "the list has not ended after %d pages", maxPages))
	}
}

// Collect returns every row, or an error and none.
func Collect[T any](pages iter.Seq2[[]T, error]) ([]T, error) {
	all := []T{}
	for rows, err := range pages {
		if err != nil {
			return nil, err
		}
		all = append(all, rows...)
	}
	return all, nil
}

// Sift drops the rows that have no id, so that one faulty row does not cost the
// whole list, and reports whether the list was present. [Pages] does it itself.
func Sift[T any](rows *[]T, id func(T) clients.ID) bool {
	*rows = slices.DeleteFunc(*rows, func(row T) bool { return id(row) == "" })
	return *rows != nil
}

// About reports whether an answer that may leave out its subject's id is about want.
func About(got, want clients.ID) bool { return got == "" || got == want }
