package parts

import (
	"fmt"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

// AgentsOf names the services' agents, as in "AFG and Agentsor agents, and Paygent users".
func AgentsOf(services provider.List) string {
	var nouns []string
	titles := map[string][]string{}
	for _, service := range services {
		if titles[service.Noun()] == nil {
			nouns = append(nouns, service.Noun())
		}
		titles[service.Noun()] = append(titles[service.Noun()], service.Title)
	}
	var groups []string
	for _, noun := range nouns {
		groups = append(groups, wording.Series(titles[noun], "and")+" "+noun+"s")
	}
	return strings.Join(groups, ", and ")
}

// WhyNotOn says, if it is so, that an agent's service lacks what an action takes.
func WhyNotOn(s *resource.Session, needs provider.Capability, a domain.Agent) string {
	own := s.ProviderOf(a.Account)
	if needs(own) {
		return ""
	}
	if a.Account == domain.AllAccounts {
		return fmt.Sprintf("only %s have that, and this row is for the Bursar keys of %s",
			AgentsOf(s.Providers(needs)), a.DisplayName)
	}
	return fmt.Sprintf("only %s have that, and %s is on %s", AgentsOf(s.Providers(needs)), a.DisplayName, own.Title)
}

// WhyNotLive is WhyNotOn for an action that also takes an agent that exists and is not revoked.
func WhyNotLive(s *resource.Session, needs provider.Capability, a domain.Agent) string {
	if reason := WhyNotOn(s, needs, a); reason != "" {
		return reason
	}
	switch a.Status {
	case domain.Missing:
		return fmt.Sprintf("%s does not know %s", s.ProviderOf(a.Account).Title, a.ID)
	case domain.Revoked:
		return fmt.Sprintf("agent %s is already %s", a.ID, a.Status)
	}
	return ""
}

// LoanLimit returns the most that an account's service lends at a score. It is unknown if it does not lend.
func LoanLimit(s *resource.Session, account string, score domain.Amount) domain.Amount {
	if service := s.ProviderOf(account); provider.CanLend(service) {
		return service.LoanLimit(score)
	}
	return domain.Amount{}
}

// ScoreLine shows a credit score with what it may borrow.
func ScoreLine(s *resource.Session, account string, score domain.Amount, grade string) ui.Line {
	if !score.Known() {
		return ui.Toned(theme.Muted, "not enrolled at the bureau")
	}
	line := display.Credits(score)
	if grade != "" {
		line = line.Add(theme.Plain, " "+grade)
	}
	if limit := LoanLimit(s, account, score); limit.Sign() > 0 {
		return line.Add(theme.Muted, " · loan limit "+limit.Figure(domain.Credits))
	}
	return line.Add(theme.Muted, " · too low to borrow")
}
