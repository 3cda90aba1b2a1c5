package rest

import (
	"database/sql"
	"fmt"
	"net/http"
	"strconv"
	"strings"
)

// Call is one request inside its transaction.
type Call struct {
	Request     *http.Request
	Body        []byte
	Now         Time
	Status      int // of a successful answer; 200 unless changed
	ReplyHeader http.Header

	tx     *sql.Tx
	outbox []Webhook // sent after the commit
}

// Exec runs a statement that returns no rows.
func (c *Call) Exec(statement string, args ...any) error {
	_, err := c.tx.Exec(statement, args...)
	return err
}

// Row runs a query that returns one row.
func (c *Call) Row(query string, args ...any) *sql.Row { return c.tx.QueryRow(query, args...) }

// Send queues a webhook. It goes out only if the transaction commits.
func (c *Call) Send(webhook Webhook) { c.outbox = append(c.outbox, webhook) }

// Bearer returns the request's bearer token, or "".
func (c *Call) Bearer() string {
	scheme, token, _ := strings.Cut(c.Request.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// Path returns a wildcard of the route's pattern.
func (c *Call) Path(name string) string { return c.Request.PathValue(name) }

// Query returns a query parameter, or "".
func (c *Call) Query(name string) string { return c.Request.URL.Query().Get(name) }

// QueryInt reads a whole-number query parameter that must lie between least and most.
func (c *Call) QueryInt(name string, fallback, least, most int) (int, error) {
	return ParseInt(name, c.Query(name), fallback, least, most)
}

// ParseInt reads a whole-number parameter that must lie between least and most, unless it is empty.
func ParseInt(name, text string, fallback, least, most int) (int, error) {
	if text == "" {
		return fallback, nil
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < least || n > most {
		return 0, InvalidParameter(name, fmt.Sprintf("must be a whole number from %d to %d", least, most))
	}
	return n, nil
}

// Decode reads the JSON body into target. An empty body leaves target as it is.
func (c *Call) Decode(target any) error { return Decode(c.Body, target) }
