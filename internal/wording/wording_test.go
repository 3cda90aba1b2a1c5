package wording

import (
	"strings"
	"testing"
)

func TestWords(t *testing.T) {
	deep := strings.Repeat("[", 5000) + strings.Repeat("]", 5000)
	for _, c := range []struct{ got, want string }{
		{Capital("émile asks"), "Émile asks"},
		{Capital("▲ daily spend"), "▲ daily spend"},
		{Capital(""), ""},
		{SomeOf(strings.Split("ab", "")), "a, b"},
		{SomeOf(strings.Split("abcdefghij", "")), "a, b, c, d, e, f, g, h and 2 more"},
		{IndentJSON([]byte(`{"a":1}`)), "{\n  \"a\": 1\n}"},
		{IndentJSON([]byte("not JSON")), "not JSON"},
		{IndentJSON([]byte(deep)), deep},
	} {
		if c.got != c.want {
			t.Errorf("got %.60q, want %.60q", c.got, c.want)
		}
	}
}
