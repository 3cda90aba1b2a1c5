package rest

import (
	"iter"
	"slices"

	"bursar/clients"
)

// maxPages ends a listing that a faulty service would continue for ever.
const maxPages = 2000

// maxBlankPages ends a listing after this many pages running on which no row has an id.
const maxBlankPages = 5

// Page is one answer of a paged listing.
type Page[T any] struct {
	Rows []T
	// More says that the listing may go on.
	More bool
	// Partial says that more rows are known or likely to follow. If such a page holds nothing new, the service
	// is repeating itself, which is an error and not the end of the list.
	Partial bool
}

// Pages yields the rows of fetch(1), fetch(2) and so on. It leaves out rows already seen, since a row added
// meanwhile pushes others onto the next page. It also leaves out rows with no id; fetch must keep those, so that a
// full page is not taken for a short last one. An error is the last thing yielded.
func Pages[T any](id func(T) clients.ID, fetch func(n int) (Page[T], error)) iter.Seq2[[]T, error] {
	return func(yield func([]T, error) bool) {
		seen := map[clients.ID]bool{}
		blankPages := 0
		for n := 1; n <= maxPages; n++ {
			page, err := fetch(n)
			if err != nil {
				yield(nil, err)
				return
			}
			sent := len(page.Rows)
			Sift(&page.Rows, id)
			if len(page.Rows) > 0 {
				blankPages = 0
			} else {
				blankPages++
				if sent > 0 && page.More && blankPages < maxBlankPages {
					continue
				}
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
			if len(fresh) == 0 {
				return
			}
			wantsMore := yield(fresh, nil)
			if !wantsMore || !page.More {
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

// About reports whether an answer is about want. got is the id that the answer names; one that names none passes.
func About(got, want clients.ID) bool { return got == "" || got == want }
