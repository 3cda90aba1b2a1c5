package config

import (
	"errors"
	"fmt"
	"io/fs"
	"strconv"
	"strings"

	"bursar/internal/config/textfile"
	"bursar/internal/typed"
)

// Error is a fault in the config or in a file that it names. It never holds a secret.
type Error struct {
	File    string
	Line    int // 0 when the file could not be read at all
	Problem string
	Fix     string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %s; %s", e.File, e.Problem, e.Fix)
	}
	return fmt.Sprintf("%s:%d: %s; %s", e.File, e.Line, e.Problem, e.Fix)
}

// unreadable explains an error from textfile.Read.
func unreadable(path string, err error) *Error {
	if e, ok := errors.AsType[*textfile.Error](err); ok {
		return &Error{File: path, Line: e.Line, Problem: e.Problem, Fix: e.Fix}
	}
	if errors.Is(err, fs.ErrNotExist) {
		return &Error{File: path, Problem: "the file does not exist", Fix: "create it or correct the path"}
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return &Error{
		File:    path,
		Problem: fmt.Sprintf("the file cannot be read (%v)", err),
		Fix:     "check the path and its permissions",
	}
}

// quoteWord quotes a word for a message. A long one is cut short: it may be a secret pasted in the wrong place.
func quoteWord(word string) string {
	if len(word) > 24 {
		return fmt.Sprintf("%.4q...", word)
	}
	return strconv.Quote(word)
}

// suggest names the choice nearest to a misspelt word, or all of them when none is near.
func suggest(word string, choices []string) string {
	nearest := typed.Nearest(word, choices)
	if nearest == "" {
		return "use one of " + strings.Join(choices, ", ")
	}
	return fmt.Sprintf("did you mean %q?", nearest)
}
