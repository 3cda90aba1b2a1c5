package resource

import (
	"context"
	"fmt"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

// NothingYet returns the Empty of a screen. from is the capability that its rows take, or nil if they take none.
// If no account has it, the screen says that in place of the advice.
func (s *Session) NothingYet(
	headline, advice string,
	from provider.Capability,
) func(context.Context) (display.Facts, error) {
	return func(context.Context) (f display.Facts, err error) {
		f.Say(theme.Strong, "%s", headline)
		f.Gap()
		if from == nil {
			f.Say(theme.Plain, "%s", advice)
			return f, nil
		}
		accounts := s.AccountsThat(from)
		if services := s.Providers(from); len(accounts) == 0 && len(services) > 0 {
			f.Say(theme.Plain, "They come from %s, and the config has no such account. "+
				"Add an [[account]] with service = %q.", services[0].Title, services[0].Service)
			return f, nil
		}
		f.Say(theme.Plain, "%s", advice)
		for _, name := range accounts {
			if state := s.Snapshot().Account(name).State(); state != domain.Fresh {
				f.Gap()
				f.Warn("%s is %s, so there may be more than this shows. Press %s for the accounts.",
					name, state, ui.KeyName(s.Keys.Accounts))
			}
		}
		return f, nil
	}
}

// NothingRelayedYet is NothingYet for rows that come from what agents do. It adds how agents reach the first
// account that has the first of the feeds.
func (s *Session) NothingRelayedYet(
	headline, advice string,
	feeds ...domain.Feed,
) func(context.Context) (display.Facts, error) {
	return func(ctx context.Context) (display.Facts, error) {
		advice := advice + " " + s.howAgentsConnect(feeds[0])
		return s.NothingYet(headline, advice, provider.Supplies(feeds...))(ctx)
	}
}

func (s *Session) howAgentsConnect(feed domain.Feed) string {
	accounts := s.Accounts.That(provider.Supplies(feed))
	accounts = slices.DeleteFunc(accounts, func(a *provider.Account) bool { return a.Implicit }) // those have no URL
	if len(accounts) == 0 {
		return ""
	}
	account := accounts[0]
	relay, _ := s.Relay()
	text := fmt.Sprintf("Give agents the base URL %s/%s", relay, account.Name)
	if account.Builtin && account.Provider.Setup.BuiltinAgentKey {
		text += " and the key in " + s.KeyFile(account.Name)
	}
	return text + "."
}
