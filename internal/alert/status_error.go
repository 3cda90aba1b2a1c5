package alert

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// statusError is a webhook's answer other than success.
type statusError struct {
	status     int
	retryAfter time.Duration
	said       string // the start of the answer's body, without any part of the URL
}

func readStatusError(response *http.Response) statusError {
	seconds, _ := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 16)
	body, _ := io.ReadAll(io.LimitReader(response.Body, 8<<10)) // the status says enough if this is cut
	said := withoutURL(string(body), response.Request.URL)
	return statusError{
		status:     response.StatusCode,
		retryAfter: time.Duration(seconds) * time.Second,
		said:       cleanText(strings.Join(strings.Fields(said), " ")),
	}
}

func (e statusError) Error() string {
	if e.status/100 == 3 {
		return fmt.Sprintf("the webhook answered %d, and redirects are not followed; give its final address", e.status)
	}
	message := fmt.Sprintf("the webhook answered %d %s", e.status, http.StatusText(e.status))
	if e.said != "" {
		message += ": " + e.said
	}
	return message
}

// isPermanent reports whether the same message would be refused again.
func (e statusError) isPermanent() bool {
	passing := []int{http.StatusRequestTimeout, http.StatusTooEarly, http.StatusTooManyRequests}
	return e.status < 500 && !slices.Contains(passing, e.status)
}

// blamesMessage reports whether another message might be taken.
func (e statusError) blamesMessage() bool {
	return e.status == http.StatusBadRequest ||
		e.status == http.StatusRequestEntityTooLarge ||
		e.status == http.StatusUnprocessableEntity
}

// withoutURL hides each part of a webhook's URL, since error pages often quote what was asked for.
func withoutURL(text string, address *url.URL) string {
	const shortestSecret = 4
	query, _ := url.QueryUnescape(address.RawQuery) // if that fails, it can only be quoted as it is
	password, _ := address.User.Password()
	spellings := []string{
		address.Hostname(), address.User.Username(), password,
		address.Path, address.EscapedPath(), address.RawQuery, query,
	}
	isSeparator := func(r rune) bool { return strings.ContainsRune("/&=", r) }
	parts := strings.FieldsFunc(strings.Join(spellings, "/"), isSeparator)
	slices.SortFunc(parts, func(a, b string) int { return cmp.Compare(len(b), len(a)) }) // one may hold another
	var pairs []string
	for _, part := range parts {
		if len(part) >= shortestSecret {
			pairs = append(pairs, part, "[url]")
		}
	}
	return strings.NewReplacer(pairs...).Replace(text)
}
