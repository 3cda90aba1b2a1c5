package config

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/pelletier/go-toml/v2"
)

const (
	backslashProblem = "a backslash between double quotes starts an escape"
	backslashFix     = `put a Windows path or a command in single quotes, as in 'file:C:\keys\token.txt'`
)

// syntaxHints turn the parser's message into plain words; the first match wins.
// Neither its message nor its excerpt is passed on, as both can quote a secret.
var syntaxHints = []struct {
	message string // a regular expression
	problem string
	fix     string
}{
	{
		message: `escape|after \\`,
		problem: backslashProblem,
		fix:     backslashFix,
	},
	{
		message: `already defined`,
		problem: "this key is already set",
		fix:     "remove one of the two, or start a new section above this line",
	},
	{
		message: `already exists|should be a table`,
		problem: "this name is already used above",
		fix:     "merge the two, or write [[double brackets]] on each section that repeats",
	},
	{
		message: `new lines|unterminated|not terminated`,
		problem: "a quote is not closed",
		fix:     "end the text with the quote that opens it",
	},
	{
		message: `control characters`,
		problem: "the line holds a control character",
		fix:     "type it again",
	},
	{
		message: `close (array )?table`,
		problem: "the section's name is not closed",
		fix:     "write it as in [relay] or [[account]]",
	},
	{
		message: `array|inline table`,
		problem: "a list has a comma or bracket missing here or just above",
		fix:     `write it as in ["one", "two"]`,
	},
	{
		message: `expected '='|start of key|expected key`,
		problem: "the line is not a setting",
		fix:     `write key = "value", or start a comment with #`,
	},
	{
		message: ``, // any other
		problem: "the value is missing, lacks its quotes or has more after it",
		fix:     `write one key = "value" on a line, with text in quotes and numbers as in 1200.50`,
	},
}

// unquotedDollars finds the key and the amount in a setting such as daily_cap = $5. It takes only the keys of
// amounts, because the message repeats the value.
var unquotedDollars = lazyRegexp(`^[^"'#]*?\b(\w+_(?:above|cap|credits))\s*=\s*` +
	`(\$ ?\d[\d_.]*(?:,\d+)*|\d[\d_.,]* ?(?i:usd))`)

// syntaxError explains an error from the TOML decoder.
func syntaxError(path, text string, err error) *Error {
	e := &Error{File: path, Line: 1}
	var (
		line         string
		before, rest string // the line, split at the fault
	)
	if decodeErr, ok := errors.AsType[*toml.DecodeError](err); ok {
		var column int
		e.Line, column = decodeErr.Position()
		line = strings.Split(text, "\n")[e.Line-1]
		column = min(column-1, len(line))
		before = line[:column]
		rest = line[column:]
		if strings.Contains(err.Error(), "new lines") || rest == "" {
			rest = before // a quote that is not closed may be a curly one, anywhere in the line
		}
	}
	dollars := unquotedDollars().FindStringSubmatch(line)
	switch {
	case dollars != nil:
		e.Problem = "an amount in dollars needs quotes"
		e.Fix = fmt.Sprintf("write %s = %q", dollars[1], dollars[2])
	case strings.ContainsAny(rest, "“”„‘’«»"):
		e.Problem = "the line has curly quotes"
		e.Fix = `replace them with straight ones (")`
	case strings.IndexFunc(rest, oddSpace) == 0:
		e.Problem = "the line has a non-breaking or invisible space"
		e.Fix = "replace it with an ordinary space"
	default:
		for _, hint := range syntaxHints {
			if regexp.MustCompile(hint.message).MatchString(err.Error()) {
				e.Problem = hint.problem
				e.Fix = hint.fix
				break
			}
		}
	}
	return e
}

func oddSpace(r rune) bool { return r != ' ' && unicode.In(r, unicode.Zs, unicode.Cf) }
