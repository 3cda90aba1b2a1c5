package metering

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Request is what a call asks for, as far as its cost goes. It holds no part of the body.
type Request struct {
	Model  string // empty if the request names none
	Stream bool

	format       Format
	prompt       prompt
	maxOutput    int64 // tokens for each choice; 0 if none is stated
	choices      int64
	serviceTier  string
	background   bool // the provider carries on after it has answered
	hasFallbacks bool // another model may answer
	addedUsage   bool // the agent did not ask for the stream's usage
}

// No provider takes more than these, so a request that states more is read as stating them.
const (
	mostOutput  = 2_000_000
	mostChoices = 128
)

// ReadRequest reads the body of a call, and returns the body to send on. That is the same one, unless it is a streamed
// chat completion that does not ask for its usage: that is changed, and the one passed in must not be used again. An
// error is fit to show to the agent.
func ReadRequest(format Format, body []byte) (request Request, forward []byte, err error) {
	r := requestReader{cursor: cursor{body: body}, request: Request{format: format, choices: 1}}
	r.read()
	if r.err != nil {
		return Request{}, nil, r.err
	}
	if format != ChatCompletions || !r.request.Stream || r.asksForUsage {
		return r.request, body, nil
	}
	r.request.addedUsage = true
	return r.request, r.usageEdit.apply(body), nil
}

type requestReader struct {
	cursor
	request Request

	seen         [len(settings)]bool
	asksForUsage bool
	usageEdit    edit // that makes the body ask for usage
}

// settings are the keys that decide how a call is priced and read.
var settings = [...]string{
	"model", "stream", "stream_options", "max_tokens", "max_completion_tokens", "max_output_tokens",
	"n", "best_of", "service_tier", "speed", "background",
}

func (r *requestReader) read() {
	if r.peek() != '{' {
		r.fail(errors.New("the body is not a JSON object"))
		return
	}
	r.object(r.readField)
	if r.usageEdit.text == "" {
		closingBrace := r.at - 1
		r.usageEdit = edit{closingBrace, closingBrace, `,"stream_options":{` + includeUsage + `}`}
	}
	r.peek()
	if r.at < len(r.body) {
		r.failSyntax()
	}
	r.request.prompt.textSize += int64(len(r.body))
	if strings.HasSuffix(r.request.Model, ":online") { // OpenRouter's way to ask for a search
		r.request.prompt.serverTools = true
	}
}

func (r *requestReader) readField(key []byte) {
	for i, name := range settings {
		if r.isKey(key, name, &r.seen[i]) {
			r.readSetting(name)
			return
		}
	}
	r.readContent(key)
}

// isKey reports whether the key is that setting. Parsers differ on which of two equal keys counts, and on whether case
// does, so it refuses both: the provider might otherwise serve another call than the one that was priced.
func (r *requestReader) isKey(key []byte, name string, seen *bool) bool {
	switch {
	case !bytes.EqualFold(key, []byte(name)):
		return false
	case string(key) != name:
		r.fail(fmt.Errorf("the key %q must be written in lower case", name))
	case *seen:
		r.fail(fmt.Errorf("the body has the key %q twice", name))
	}
	*seen = true
	return true
}

func (r *requestReader) readSetting(name string) {
	request := &r.request
	switch name {
	case "model":
		request.Model = r.name(name)
	case "stream":
		request.Stream = r.boolean(name)
	case "stream_options":
		r.readStreamOptions()
	case "max_tokens", "max_completion_tokens", "max_output_tokens":
		request.maxOutput = max(request.maxOutput, r.number(name, mostOutput))
	case "n", "best_of":
		request.choices = max(request.choices, r.number(name, mostChoices))
	case "service_tier", "speed":
		if tier := pricedTier(request.format, r.name(name)); tier != "" {
			request.serviceTier = tier
		}
	case "background":
		request.background = r.boolean(name)
	}
}

func (r *requestReader) name(key string) string {
	if r.peek() == '"' {
		return cleanName(string(unescape(r.text())))
	}
	if !isNull(r.skip()) {
		r.fail(fmt.Errorf("%q must be a string", key))
	}
	return ""
}

func (r *requestReader) boolean(key string) bool {
	value := r.skip()
	if string(value) != "true" && string(value) != "false" && !isNull(value) {
		r.fail(fmt.Errorf("%q must be true or false", key))
	}
	return string(value) == "true"
}

// number returns a count from 0 to most. Some hosts take -1 for "no limit", which so reads as none stated.
func (r *requestReader) number(key string, most float64) int64 {
	value := r.skip()
	if isNull(value) {
		return 0
	}
	n, err := strconv.ParseFloat(string(value), 64)
	if errors.Is(err, strconv.ErrSyntax) || math.IsNaN(n) {
		r.fail(fmt.Errorf("%q must be a number", key))
		return 0
	}
	return int64(math.Ceil(min(max(n, 0), most)))
}

func isNull(value []byte) bool { return string(value) == "null" }

const includeUsage = `"include_usage":true`

func (r *requestReader) readStreamOptions() {
	first := r.peek()
	start := r.at
	if first != '{' {
		if !isNull(r.skip()) {
			r.fail(errors.New(`"stream_options" must be an object`))
		}
		r.usageEdit = edit{start, r.at, "{" + includeUsage + "}"}
		return
	}
	r.usageEdit = edit{start + 1, start + 1, includeUsage}
	seen := false
	r.object(func(key []byte) {
		if r.isKey(key, "include_usage", &seen) {
			r.peek()
			value := r.at
			r.asksForUsage = r.boolean("include_usage")
			r.usageEdit = edit{value, r.at, "true"}
			return
		}
		r.skip()
		if !seen {
			r.usageEdit.text = includeUsage + ","
		}
	})
}

// edit replaces the bytes from start to end.
type edit struct {
	start, end int
	text       string
}

// apply changes the body in place, if that has room.
func (e edit) apply(body []byte) []byte {
	return slices.Replace(body, e.start, e.end, []byte(e.text)...)
}
