package alert

import (
	"fmt"
	"strings"

	"bursar/internal/insight"
	"bursar/internal/sanitize"
)

const (
	mostLines = 10
	mostText  = 200 // bytes of one piece of outside text
)

func tidy(text string) string {
	return sanitize.Clip(sanitize.Text(sanitize.Clip(text, 4*mostText)), mostText)
}

// summary puts concerns into a few lines. The figures come before what an agent wrote, and that goes through escape.
func summary(concerns []insight.Concern, escape func(string) string) string {
	var lines []string
	for _, c := range concerns[:min(len(concerns), mostLines)] {
		line := fmt.Sprintf("%s: %s", c.Kind.Label(), escape(c.Account))
		if c.DisplayName != "" {
			line += "/" + escape(tidy(c.DisplayName))
		}
		if c.Amount.Known() {
			line += ", " + c.Amount.In(c.Unit)
		}
		if c.Kind == insight.Approval {
			line += ", request " + escape(tidy(c.ID))
		}
		lines = append(lines, line+": "+escape(tidy(c.Description)))
	}
	if len(concerns) == 1 {
		return "Bursar: " + lines[0]
	}
	if rest := concerns[len(lines):]; len(rest) > 0 {
		counts := map[insight.Kind]int{}
		for _, c := range rest {
			counts[c.Kind]++
		}
		var parts []string
		for _, kind := range insight.Kinds() {
			if counts[kind] > 0 {
				parts = append(parts, fmt.Sprintf("%s (%d)", kind.Label(), counts[kind]))
			}
		}
		lines = append(lines, fmt.Sprintf("and %d more: %s", len(rest), strings.Join(parts, ", ")))
	}
	return fmt.Sprintf("Bursar: %d things need attention\n• %s", len(concerns), strings.Join(lines, "\n• "))
}
