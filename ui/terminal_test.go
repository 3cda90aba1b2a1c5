package ui

import (
	"context"
	"strings"
	"testing"

	"bursar/internal/test/uitest"
	"bursar/theme"
)

func TestAKeyOfAnotherLayoutGetsAHintAndDoesNothing(t *testing.T) {
	for _, pressed := range []string{"н", "υ", "ั", "ｙ", "你好"} {
		m := newBillStore(2).open(t, 100, 30)
		m.Press(pressed)
		m.See(layoutHint)
	}

	bills := newBillStore(2)
	m := bills.open(t, 100, 30)
	m.Press("é", "/", "н")
	m.Miss(layoutHint)
	m.Press(uitest.Esc, "a", "н")
	m.See("Pay?", layoutHint)
	if paid := bills.payments(); paid != "" {
		t.Errorf("paid %q", paid)
	}
}

func TestACopyClaimsOnlyWhatIsKnown(t *testing.T) {
	const unsure = "Asked the terminal to copy b0001"
	for _, c := range []struct {
		clipboard func(context.Context, string) string
		want      string
	}{
		{nil, unsure},
		{func(context.Context, string) string { return "" }, unsure},
		{func(_ context.Context, text string) string { return text + "'s place" }, "Copied b0001 to b0001's place"},
	} {
		o := newBillStore(1).options(100, 30)
		o.Clipboard = c.clipboard
		m := startTerminal(t, o)
		m.Press("c")
		m.See(c.want)
		if !strings.Contains(m.Written(), "\x1b]52;c;YjAwMDE=") {
			t.Errorf("the terminal was sent %q", m.Written())
		}
	}
}

func TestTheCharactersFollowTheLocale(t *testing.T) {
	for variables, wantASCII := range map[string]bool{
		"":                              false,
		"LANG=en_IN":                    false,
		"LANG=C.UTF-8":                  false,
		"LANG=sr_RS.utf8@latin":         false,
		"LANG=C LC_CTYPE=UTF-8":         false,
		"LANG=C LC_ALL=de_DE.UTF-8":     false,
		"LANG=en_US.UTF-8 LC_ALL=C":     true,
		"LC_CTYPE=POSIX":                true,
		"LANG=de_DE.ISO-8859-15 TERM=x": true,
	} {
		env := map[string]string{}
		for variable := range strings.FieldsSeq(variables) {
			name, value, _ := strings.Cut(variable, "=")
			env[name] = value
		}
		o := newBillStore(1).options(100, 30)
		o.Theme = theme.New(func(name string) string { return env[name] })
		if frame := New(t.Context(), o).View(); strings.Contains(frame, "╭") == wantASCII {
			t.Errorf("with %q, ASCII should be %v:\n%s", variables, wantASCII, frame)
		}
	}
}
