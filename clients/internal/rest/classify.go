package rest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"bursar/clients"
)

// maxRetryAfter keeps one wrong header from silencing an account for good.
const maxRetryAfter = time.Hour

var errUndocumented = errors.New("a required part is missing or has another value")

var statusKinds = map[int]clients.Kind{
	http.StatusUnauthorized:    clients.Unauthorized,
	http.StatusPaymentRequired: clients.Insufficient,
	http.StatusForbidden:       clients.Forbidden,
	http.StatusNotFound:        clients.NotFound,
	http.StatusRequestTimeout:  clients.Unreachable,
	http.StatusConflict:        clients.Conflict,
	http.StatusGone:            clients.NotFound,
	http.StatusTooManyRequests: clients.RateLimited,
}

// codeKinds outranks statusKinds, as services are looser with statuses than with codes.
var codeKinds = map[string]clients.Kind{
	"unauthorized":           clients.Unauthorized,
	"insufficient_balance":   clients.Insufficient,
	"insufficient_credits":   clients.Insufficient,
	"workflow_not_on_budget": clients.SetupRequired,
	"missing_credentials":    clients.SetupRequired,
	"setup_required":         clients.SetupRequired,
}

var advice = map[clients.Kind]string{
	clients.Unauthorized:  "the secret was refused, so check or renew it",
	clients.Insufficient:  "add credits first",
	clients.SetupRequired: "it needs set-up at the service",
	clients.RateLimited:   "too many requests, so wait a little",
	clients.Server:        "the fault is on the service's side",
}

// classify returns nil for the documented success, and an error of the right kind for any other answer.
func (x *exchange) classify(a answer) *clients.Error {
	a.body = bytes.TrimPrefix(a.body, []byte("\xef\xbb\xbf")) // the byte-order mark
	p := decodeOrZero[problem](a.body)
	succeeded := a.status/100 == 2
	var mismatch error
	if succeeded && !p.refuses() {
		mismatch = x.accept(a.body)
		if mismatch == nil {
			return nil
		}
	}

	e := p.details()
	e.Status = a.status
	e.RetryAfter = retryAfter(a)
	// Only a 4xx status, or a 2xx that says no and names no order, proves that a write was not applied.
	declined := succeeded && p.refuses() && p.OrderID == ""
	e.MayHaveApplied = a.status/100 != 4 && !declined

	_, usesCookie := x.Auth.(Cookie)
	redirected := a.status/100 == 3
	switch {
	case usesCookie && (redirected || succeeded && a.isHTML()):
		e.Kind = clients.Unauthorized
		e.Message = fmt.Sprintf("%s answered with a redirect or a login page, so the cookie has probably expired; "+
			"log in again and renew the account's secret", x.base)
	case redirected || x.notFromAPI(a):
		e.Kind = clients.NotServed
		e.Message = fmt.Sprintf("this API is not served at %s (%s); check the account's url", x.base, a.summary())
	case mismatch != nil:
		e.Kind = clients.Malformed
		e.Message = fmt.Sprintf("the answer from %s%s is not the documented one: %s",
			x.base, x.Path, cmp.Or(p.text(), mismatch.Error()))
	default:
		e.Kind = kindOf(a.status, e.Code)
		e.Message = explain(e, p.text())
	}
	return e
}

// notFromAPI reports whether something other than the API answered. A web page with 401, 408, 429 or 5xx does
// not show that, because a gateway in front of the real API sends its own pages for those.
func (x *exchange) notFromAPI(a answer) bool {
	switch a.status {
	case http.StatusUnauthorized, http.StatusRequestTimeout, http.StatusTooManyRequests:
		return false
	case http.StatusNotFound, http.StatusMethodNotAllowed, http.StatusGone:
		return x.Fixed || !x.document && !json.Valid(a.body)
	}
	return a.status < 500 && !x.document && a.isHTML()
}

func kindOf(status int, code string) clients.Kind {
	switch byCode := codeKinds[strings.ToLower(code)]; {
	case status >= 500:
		return clients.Server
	case status < 300:
		return cmp.Or(byCode, clients.Refused)
	default:
		return cmp.Or(byCode, statusKinds[status], clients.Invalid)
	}
}

// explain writes the error's message: what the service said, then any amounts and advice.
func explain(e *clients.Error, said string) string {
	text := fmt.Sprintf("%s (HTTP %d)", cmp.Or(said, string(e.Kind)), e.Status)
	if e.Balance.Valid && e.Required.Valid {
		text += fmt.Sprintf("; the balance is %s and %s is needed", e.Balance, e.Required)
	}
	if e.LoanID != "" && e.Outstanding.Valid {
		text += fmt.Sprintf("; loan %s has %s outstanding", e.LoanID, e.Outstanding)
	}
	if fix := advice[e.Kind]; fix != "" {
		text += "; " + fix
	}
	if e.RetryAfter > 0 {
		text += fmt.Sprintf("; try again in %s", e.RetryAfter.Round(time.Second))
	}
	return text
}

// isHTML trusts the body over its label: PHP calls JSON text/html by default.
func (a answer) isHTML() bool {
	body := bytes.TrimSpace(a.body)
	return bytes.HasPrefix(body, []byte("<")) ||
		strings.Contains(a.header.Get("Content-Type"), "html") && len(body) > 0 && !json.Valid(body)
}

func (a answer) summary() string {
	switch {
	case a.status/100 == 3:
		return fmt.Sprintf("HTTP %d, a redirect", a.status)
	case a.isHTML():
		return fmt.Sprintf("HTTP %d, a web page", a.status)
	}
	return fmt.Sprintf("HTTP %d", a.status)
}

func retryAfter(a answer) time.Duration {
	if a.status != http.StatusTooManyRequests && a.status < 500 {
		return 0
	}
	var wait time.Duration
	value := a.header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		wait = time.Duration(seconds) * time.Second
	} else if at, err := http.ParseTime(value); err == nil {
		wait = time.Until(at)
	}
	return min(max(wait, 0), maxRetryAfter)
}
