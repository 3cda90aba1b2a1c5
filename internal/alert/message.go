package alert

import (
	"fmt"
	"strings"

	"bursar/internal/insight"
	"bursar/internal/sanitize"
)

const (
	maxLines      = 10
	maxTextLength = 200 // bytes of one piece of outside text
)

// cleanText makes outside text safe and short. The first cut bounds the work on a huge text.
func cleanText(text string) string {
	safe := sanitize.Text(sanitize.Clip(text, 4*maxTextLength))
	return sanitize.Clip(safe, maxTextLength)
}

// summary puts concerns into a few lines. Every piece of outside text goes through escape.
func summary(concerns []insight.Concern, l layout, escape func(string) string) string {
	if l.lines == 0 {
		return "Bursar needs attention: " + countByKind(concerns)
	}
	if len(concerns) == 1 {
		return "Bursar: " + describe(concerns[0], l, escape)
	}
	var lines []string
	for _, c := range concerns[:min(len(concerns), l.lines)] {
		lines = append(lines, describe(c, l, escape))
	}
	if rest := concerns[len(lines):]; len(rest) > 0 {
		lines = append(lines, fmt.Sprintf("and %d more: %s", len(rest), countByKind(rest)))
	}
	return fmt.Sprintf("Bursar: %d things need attention\n• %s", len(concerns), strings.Join(lines, "\n• "))
}

// describe puts one concern into a line. The figures come before the description, which an agent may have written.
func describe(c insight.Concern, l layout, escape func(string) string) string {
	line := c.Kind.Label()
	if c.Account != "" {
		line += ": " + escape(c.Account)
	}
	if c.DisplayName != "" {
		line += "/" + escape(cleanText(c.DisplayName))
	}
	if c.Amount.Known() {
		line += ", " + c.Amount.In(c.Unit)
	}
	if c.InDoubt {
		line += " (estimated)"
	}
	if c.Kind == insight.Approval {
		line += ", request " + escape(cleanText(c.ID))
	}
	return line + ": " + escape(sanitize.Clip(cleanText(c.Description), l.description))
}

// countByKind returns, for example, "runaway (2), approval (290)".
func countByKind(concerns []insight.Concern) string {
	counts := map[insight.Kind]int{}
	for _, c := range concerns {
		counts[c.Kind]++
	}
	var parts []string
	for _, kind := range insight.Kinds() {
		if counts[kind] > 0 {
			parts = append(parts, fmt.Sprintf("%s (%d)", kind.Label(), counts[kind]))
		}
	}
	return strings.Join(parts, ", ")
}
