package rest

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"time"

	"bursar/clients"
)

// Request describes one call. The zero value of each field is the common case.
type Request struct {
	Method string // GET if empty
	Path   string // escaped, as by [Path]
	Query  url.Values
	Header http.Header
	JSON   any        // the body, unless Form is set
	Form   url.Values // a form-encoded body
	Auth   Auth       // nil for a public route

	// ReadOnly marks a POST that changes nothing and so may be retried.
	ReadOnly bool
	// Fixed marks a route that exists for every caller, so that even a 404 in
	// JSON means that the API is not there.
	Fixed bool
	// MaxBody replaces the default limit on the answer's size.
	MaxBody int
	// Timeout replaces the default time-out, on a route that is slow by nature. The options' own still comes first.
	Timeout time.Duration
	// Limit is a rate limit that applies on top of the connection's.
	Limit *Limit

	document bool // the answer is a page or a script, not JSON
}

func (r *Request) writes() bool { return r.Method != http.MethodGet && !r.ReadOnly }

// encode returns the body and its type. A POST always has one, because HTTP/2
// may send a request without a body again.
func (r *Request) encode() (body []byte, contentType string, err error) {
	switch {
	case r.Form != nil:
		return []byte(r.Form.Encode()), "application/x-www-form-urlencoded", nil
	case r.JSON != nil:
		body, err = json.Marshal(r.JSON)
		return body, "application/json", err
	case r.Method == http.MethodPost:
		return []byte("{}"), "application/json", nil
	}
	return nil, "", nil
}

// Path puts id, escaped as one segment, in place of the "{}" in pattern.
func Path(pattern string, id clients.ID) string {
	segment := url.PathEscape(string(id))
	if segment == "." || segment == ".." {
		segment = strings.ReplaceAll(segment, ".", "%2E")
	}
	return strings.Replace(pattern, "{}", segment, 1)
}

// Query builds a query from names and values in turn, leaving out empty values.
func Query(pairs ...string) url.Values {
	query := url.Values{}
	for i := 0; i+1 < len(pairs); i += 2 {
		if pairs[i+1] != "" {
			query.Set(pairs[i], pairs[i+1])
		}
	}
	return query
}
