package rest

import (
	"bytes"
	"encoding/json"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"bursar/clients"
)

const (
	maxMessage = 1000
	maxCode    = 200
	// A cookie value shorter than this is a setting such as "lang=en", and
	// hiding it would garble ordinary words.
	minCookieValue = 8
)

// redactor holds every spelling of the secrets that a call has used.
type redactor []string

func (r *redactor) add(secret string) {
	if secret == "" {
		return
	}
	parts := []string{secret}
	for pair := range strings.SplitSeq(secret, ";") {
		_, value, _ := strings.Cut(pair, "=")
		value = strings.Trim(value, ` "`)
		if len(value) >= minCookieValue {
			parts = append(parts, value)
		}
	}
	for _, part := range parts {
		inGo := strconv.Quote(part)
		inJSON, _ := json.Marshal(part) // a string always encodes
		*r = append(*r, part, url.QueryEscape(part), inGo[1:len(inGo)-1], string(inJSON[1:len(inJSON)-1]))
		if plain, err := url.PathUnescape(part); err == nil {
			*r = append(*r, plain)
		}
	}
	// Longest first, so that a whole cookie is replaced before a value inside it.
	slices.SortFunc(*r, func(a, b string) int { return len(b) - len(a) })
}

func (r redactor) hide(text string) string {
	pairs := make([]string, 0, 2*len(r))
	for _, secret := range r {
		pairs = append(pairs, secret, "[secret]")
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// clean removes the secrets from e, then shortens its texts. In the other order, a cut could leave half a secret.
func (r redactor) clean(e *clients.Error) *clients.Error {
	e.Message = shorten(r.hide(e.Message), maxMessage)
	e.Code = shorten(r.hide(e.Code), maxCode)
	e.LoanID = clients.ID(r.hide(string(e.LoanID)))
	e.Data = r.hideJSON(e.Data)
	return e
}

// hideJSON encodes data anew, because JSON has many ways to spell a secret.
func (r redactor) hideJSON(data json.RawMessage) json.RawMessage {
	var value any
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if decoder.Decode(&value) != nil || value == nil {
		return nil
	}
	plain, _ := json.Marshal(value) // it was just decoded
	hidden := []byte(r.hide(string(plain)))
	if !json.Valid(hidden) {
		return nil
	}
	return hidden
}

func shorten(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "…"
}
