package ui

import (
	"encoding/base64"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"bursar/internal/test/uitest"
)

func TestMovingThroughALongList(t *testing.T) {
	bills := newBillStore(5000)
	m := bills.open(t, 130, 20)
	m.See("1 of 5,000")
	m.Press("jjj")
	m.On("b0004")
	m.See("Bill b0004")
	for range 20 { // well past the first window
		m.Press("jjjjjjjjjj")
	}
	m.On("b0204")
	m.Press("G")
	m.On("b5000")
	m.See("5,000 of 5,000")
	m.Press("\x1b[<64;5;5M") // the wheel, upwards
	m.On("b4997")
	m.Press("O")
	m.On("b5000")
	m.Press("\x1b[<0;5;7M") // a click on the third row
	m.On("b4998")
	bills.change(func() {
		if bills.most > 100 {
			t.Errorf("a window of %d rows was read", bills.most)
		}
	})
}

func TestTheCursorFollowsItsRow(t *testing.T) {
	bills := newBillStore(3)
	m := bills.open(t, 100, 30)
	m.On("b0001")
	bills.change(func() { bills.bills = slices.Insert(bills.bills, 0, bill{"new", "newcomer", "9"}) })
	m.See("newcomer", "2 of 4")
	m.On("b0001")

	m.Press(uitest.Enter)
	m.Miss("newcomer")
	bills.change(func() { bills.bills = slices.Delete(bills.bills, 1, 2) })
	m.See("newcomer") // the detail closed, and did not become another row's
}

// This store reads a page from the top when the anchor is gone, which is far from the cursor in the long list.
func TestTheCursorGoesToTheNextRowWhenItsOwnLeaves(t *testing.T) {
	for _, count := range []int{5, 500} {
		bills := newBillStore(count)
		m := bills.open(t, 100, 30)
		m.Press("G", "k", "k")
		m.On(fmt.Sprintf("b%04d", count-2))
		bills.change(func() { bills.bills = slices.Delete(bills.bills, count-3, count-2) })
		m.On(fmt.Sprintf("b%04d", count-1))
	}
}

func TestFrameKeys(t *testing.T) {
	bills := newBillStore(3)
	m := bills.open(t, 100, 30)
	m.Press("c")
	want := "\x1b]52;c;" + base64.StdEncoding.EncodeToString([]byte("b0001"))
	if !strings.HasPrefix(m.Written(), want) {
		t.Errorf("copying wrote %q", m.Written())
	}
	m.Press("x")
	m.See("Only the owner may void")
	m.Press("?")
	m.See("pay it", "void it", "sort by the next column")
	m.Press(uitest.Esc, ":", "oth", uitest.Enter)
	m.See("╭─ Others")
	m.Press(uitest.Tab)
	m.See("╭─ Bills")
	m.Press("/zebra", uitest.Enter)
	m.See("Nothing matches zebra")
	m.Press("/", uitest.CtrlU, "broken", uitest.Enter)
	m.See("The disk is on fire")
	m.Press(uitest.Esc)
	m.On("b0001")

	bills.change(func() { bills.alert++ })
	m.Until("the bell", func(string) bool { return strings.HasSuffix(m.Written(), "\a\a") }) // the first ends the copy
}

// hostile is text that tries to act on the terminal or to break the layout.
var hostile = []string{
	"\x1b[2J\x1b[H\x1b]0;title\a\x1b]52;c;eA==\a",
	"over\rwritten\b\b\b",
	"\u202eesrever\u2066",
	"\xff\xfe\xc3",
	"\u009b31m",
	"one\ntwo\r\n│ y approve   esc back │",
	"日本語のテキストと絵文字🙂👩‍👩‍👧🇯🇵☂️" + strings.Repeat("界", 200),
	"z" + strings.Repeat("\u0301", 5000),
	strings.Repeat("x", 1<<20),
	strings.Repeat("word ", 1<<18),
	strings.Repeat("\u200d", 1<<16),
}

// The terminal checks every frame, so this only has to bring each text into each place at each size.
func TestHostileTextStaysInItsPlace(t *testing.T) {
	bills := newBillStore(len(hostile))
	for i, text := range hostile {
		bills.bills[i].text = text
	}
	m := bills.open(t, 80, 24)
	for _, size := range [][2]int{{50, 14}, {81, 24}, {200, 60}} {
		m.Resize(size[0], size[1])
		m.Press("g")
		for _, b := range bills.bills {
			m.On(b.id)
			m.Press(uitest.Enter, uitest.Esc, "a")
			m.See("Pay "+b.id, "y pay   tab give a reason")
			m.Press(uitest.Esc, "j")
		}
	}
	m.Press("g")
	m.See("␛[2J", "over␍written␈", "<U+202E>esrever", "<U+009B>")
}

func TestEverySizeDraws(t *testing.T) {
	bills := newBillStore(40)
	bills.bills[0].amount = "123,456,789.000045"
	m := bills.open(t, 80, 24)
	for _, keys := range [][]string{nil, {"?"}, {"n"}, {":"}, {"R"}, {uitest.Enter}} {
		m.Resize(80, 24)
		m.Press(append([]string{uitest.Esc}, keys...)...)
		for _, width := range []int{2, 49, 50, 51, 119, 120} {
			for _, height := range []int{1, 13, 14, 19, 20} {
				m.Resize(width, height)
				screen := m.Screen()
				showsTable := keys == nil && width >= minWidth && height >= minHeight
				if showsTable && !strings.Contains(screen, "123,456,789.000045") {
					t.Errorf("the amount is cut at %dx%d:\n%s", width, height, screen)
				}
			}
		}
	}
	m.Resize(40, 10)
	m.See("Too small")
}

func TestNoColor(t *testing.T) {
	coloured := regexp.MustCompile(`\x1b\[[0-9;]*(3|4|9|10)[0-8][;m]`)
	if frame := newBillStore(3).open(t, 80, 24).Frame(); !coloured.MatchString(frame) {
		t.Errorf("no colour by default: %q", frame)
	}
	frame := newBillStore(3).open(t, 80, 24, "NO_COLOR").Frame()
	if coloured.MatchString(frame) || !strings.Contains(frame, "\x1b[7m▸") {
		t.Errorf("NO_COLOR should leave reverse video and no colour: %q", frame)
	}
}

func FuzzWrapKeepsTextAndWidth(f *testing.F) {
	f.Add("a few plain words and averyveryverylongone", 10)
	f.Add("日本語 🙂🙂🙂 e\u0301", 3)
	f.Fuzz(func(t *testing.T, text string, width int) {
		if width < 2 || width > 200 || len(text) > 200 {
			t.Skip()
		}
		var joined string
		for _, row := range wrap(Text(text), width, maxRows) {
			joined += row.String()
			if got := row.Fit(width).Width(); got != width {
				t.Errorf("a row is %d wide, not %d", got, width)
			}
		}
		if squash := strings.NewReplacer(" ", "").Replace; squash(joined) != squash(Text(text).String()) {
			t.Errorf("%q became %q", text, joined)
		}
	})
}

func TestAMessageKeepsTheNameThatItStartsWith(t *testing.T) {
	for message, want := range map[string]string{
		"finance has the viewer role": "finance has the viewer role",
		"only the owner may":          "Only the owner may",
		"":                            "",
	} {
		if got := sentence(message); got != want {
			t.Errorf("%q became %q, want %q", message, got, want)
		}
	}
}

func TestAZoomedDetailScrolls(t *testing.T) {
	bills := newBillStore(1)
	bills.bills[0].text = strings.Repeat("filler\n", 100) + "the last line"
	m := bills.open(t, 80, 24)
	m.Press(uitest.Enter)
	m.See("Text", "↓ more")
	m.Press("G")
	m.See("▏ the last line", "↑ more")
	m.Press("k")
	m.Miss("the last line")
	m.Resize(80, 200)
	m.See("Text", "▏ the last line")
	m.Miss(" more ")
}

func TestColumnsGiveWayInOrder(t *testing.T) {
	table := newTable([]Column{
		{Title: "ID"},
		{Title: "TEXT", Flex: true},
		{Title: "NOTE", Drop: 1},
		{Title: "AMOUNT", Align: Right},
	})
	table.widest = []cellWidth{{whole: 5}, {whole: 40}, {whole: 20}, {whole: 8}}
	for room, want := range map[int][]int{
		90: {5, 51, 20, 8},
		50: {5, 33, 0, 8},
		30: {5, 13, 0, 8},
		20: {5, 13, 0, 0},
	} {
		if got := table.columnWidths(room); !slices.Equal(got, want) {
			t.Errorf("in a room of %d the widths are %v, want %v", room, got, want)
		}
	}
}
