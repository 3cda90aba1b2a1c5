package sanitize

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

var hostile = map[string]string{
	"\x1b[2Jok\r\n\x00\x7f":            "␛[2Jok␍␊␀␡",
	"\u009b31m":                        "<U+009B>31m",
	"pay \u202e001":                    "pay <U+202E>001",
	"a\u2028b\u200bc\U000e0041":        "a<U+2028>b<U+200B>c<U+E0041>",
	"scout\u3164":                      "scout<U+3164>",
	"\xff\x9b":                         "\ufffd\ufffd",
	"e" + strings.Repeat("\u0301", 99): "e\u0301\u0301\u0301\u0301",

	"e" + strings.Repeat("\u0301\u0301\u200d", 99): "e\u0301\u0301\u200d\u0301\u0301\u200d",
	"e" + strings.Repeat("\u200d", 99):             "e" + strings.Repeat("\u200d", maxAttached),
}

func TestHostileTextIsMadeVisible(t *testing.T) {
	for text, want := range hostile {
		if got := Text(text); got != want {
			t.Errorf("%+.20q gives %+.40q, want %+q", text, got, want)
		}
	}
}

func TestRealWritingIsLeftAlone(t *testing.T) {
	for _, text := range []string{
		"GPU hour",
		"予算",
		"Vie\u0323\u0302t",
		"می\u200cخواهم",
		"မြှော်",
		"👩\u200d❤\ufe0f\u200d👨",
	} {
		if got := Text(text); got != text {
			t.Errorf("%+q became %+q", text, got)
		}
	}
}

func TestClip(t *testing.T) {
	for limit, want := range map[int]string{0: "", 2: "", 5: "…", 8: "予…", 9: "予算額"} {
		if got := Clip("予算額", limit); got != want {
			t.Errorf("limit %d gives %q, want %q", limit, got, want)
		}
	}
}

func TestOnlyJoinedErrorsStartLines(t *testing.T) {
	forged := errors.New("a\nApproved")
	got := Messages(errors.Join(forged, fmt.Errorf("b: %w", errors.Join(forged, forged))))
	if want := []string{"a␊Approved", "b: a␊Approved␊a␊Approved"}; !slices.Equal(got, want) || Messages(nil) != nil {
		t.Errorf("got %q, want %q", got, want)
	}
}

func FuzzText(f *testing.F) {
	for text := range hostile {
		f.Add(text, uint8(5))
	}
	f.Fuzz(func(t *testing.T, text string, limit uint8) {
		got := Text(text)
		if !utf8.ValidString(got) || strings.ContainsFunc(got, Hidden) || Text(got) != got {
			t.Fatalf("%+q gives %+q", text, got)
		}
		if cut := Clip(text, int(limit)); len(cut) > int(limit) || utf8.ValidString(text) && !utf8.ValidString(cut) {
			t.Fatalf("%+q cut to %d is %+q", text, limit, cut)
		}
	})
}
