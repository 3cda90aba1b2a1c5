//go:build unix

package ui

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"bursar/internal/sanitize"
)

var bordered = regexp.MustCompile(`^[╭│╰].*[╮│╯]$`)

// hasEveryBorder reports whether each row between the header and the footer starts and ends with a border.
func hasEveryBorder(screen string) bool {
	rows := strings.Split(screen, "\n")
	if len(rows) != paneHeight {
		return false
	}
	lacksBorder := func(row string) bool { return !bordered.MatchString(row) }
	return !slices.ContainsFunc(rows[2:paneHeight-1], lacksBorder)
}

func TestInTmuxAmountsAndBordersStayPut(t *testing.T) {
	p := startDashboard(t)
	var amounts []string
	for row := range awkwardTexts {
		amounts = append(amounts, "  "+awkwardAmount(row)+" │")
	}
	p.see(amounts[0])
	p.see("किताबों की खरीदारी", "disk low")
	want := slices.Repeat(p.columns(amounts[0]), len(amounts))

	for row := range awkwardTexts { // each text in turn is selected, and in the detail
		p.see(fmt.Sprintf("Bill b%04d", row+1))
		p.until("every border and amount", func(screen string) bool {
			isMissing := func(amount string) bool { return !strings.Contains(screen, amount) }
			return hasEveryBorder(screen) && !slices.ContainsFunc(amounts, isMissing)
		})
		if got := p.columns(amounts...); !slices.Equal(got, want) {
			t.Fatalf("the amounts are in columns %v, want %v:\n%s", got, want, p.screen())
		}
		p.press("j")
	}
}

func TestInTmuxADialogKeepsItsBorders(t *testing.T) {
	p := startDashboard(t)
	p.press("j")
	p.see("Bill b0002")
	p.press("a")
	p.see("Pay b0002", "y pay")
	// The start and the right border of the row with the text, and of the row with the keys.
	got := p.columns("│ Pay", "│", "│ y p", "│")
	if want := []string{"17", "88", "17", "88"}; !slices.Equal(got, want) {
		t.Errorf("the borders are in columns %v, want %v:\n%s", got, want, p.screen())
	}
}

func TestInTmuxCtrlLRepaints(t *testing.T) {
	p := startDashboard(t)
	p.press("n") // in a form too
	p.see("New bill", "continue")
	before := p.screen()
	tty, err := os.OpenFile(p.tmux("display-message", "-p", "#{pane_tty}"), os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer tty.Close()
	fmt.Fprint(tty, "\x1b[2J\x1b[Hstray output\x1b[3;9r\x1b[4h\x1b(0")
	p.see("stray output")
	p.press("C-l")
	p.until("the screen as it was", func(screen string) bool { return screen == before })
}

func TestInTmuxCtrlZWithoutAShellCarriesOn(t *testing.T) {
	p := startDashboard(t)
	p.press("C-z")
	p.see("no shell to continue it")
	p.press("j")
	p.see("Bill b0002")
}

func TestInTmuxCtrlZSuspendsUnderAShell(t *testing.T) {
	p := startPane(t, "env", "PS1=ready>", paneVariable+"=1", "sh", "-i")
	p.see("ready>")
	p.press("'"+testBinary(t)+"'", "Enter")
	p.see("Bill b0001")
	p.press("C-z")
	p.see("Stopped")
	if wraps := p.tmux("display-message", "-p", "#{wrap_flag}"); wraps != "1" {
		t.Error("the shell's lines do not wrap")
	}
	p.press("fg", "Enter")
	p.see("Bill b0001")
	p.press("j")
	p.see("Bill b0002")
}

func TestInTmuxMouseReportsAreNeverKeys(t *testing.T) {
	p := startDashboard(t)
	p.press("/", "l", "Enter")
	p.see("Bills  /l", "1 of 5")
	p.send(strings.Repeat("\x1b[<65;12;21M", 30))
	p.see("Bills  /l", "5 of 5")
	p.send("\x1b[<64;1")
	p.send("2;21M")
	p.see("Bills  /l", "2 of 5")
	p.press("Escape")
	p.see("of 12")
}

func TestInTmuxTheCLocaleGetsASCII(t *testing.T) {
	p := startDashboard(t, "LC_ALL=C")
	p.see("+- Bills", "|>  b0001", awkwardAmount(len(awkwardTexts)-1)+" |", "help")
	for row := range strings.SplitSeq(p.screen(), "\n") {
		if !sanitize.IsASCII(row) || strings.HasPrefix(row, "|") && len(row) != paneWidth {
			t.Errorf("a row is not %d cells of ASCII: %q", paneWidth, row)
		}
	}
}

func TestInTmuxACopyReachesThePasteBuffer(t *testing.T) {
	p := startDashboard(t, "SSH_TTY=remote") // which keeps it from the clipboard of whoever runs the test
	p.press("c")
	p.see("Copied b0001 to tmux's paste buffer")
	if got := p.tmux("show-buffer"); got != "b0001" {
		t.Errorf("the buffer has %q", got)
	}
}
