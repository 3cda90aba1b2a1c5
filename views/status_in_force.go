package views

import (
	"context"
	"fmt"

	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/rules/enforce"
	"bursar/internal/store/querycache"
	"bursar/internal/wording"
	"bursar/theme"
)

// noticeSign returns how a notice about the config is marked.
func noticeSign(notice enforce.Notice) (tone theme.Tone, sign string) {
	if notice.Kind == enforce.ConfigFault {
		return theme.Bad, "✗"
	}
	return theme.Warn, "▲"
}

// noticeFacts says what keeps the config from being what is enforced.
func noticeFacts(notices ...enforce.Notice) (f display.Facts) {
	for _, notice := range notices {
		tone, sign := noticeSign(notice)
		f.Say(tone, "%s %s.", sign, wording.Capital(notice.Text))
	}
	return f
}

// readGuards returns how far limits cover each account. All sessions share one reading until something changes.
func readGuards(ctx context.Context, s *resource.Session) ([]enforce.Guard, error) {
	key := fmt.Sprint("guards ", s.Tracker.InForce().Version)
	return querycache.Get(ctx, s.Monitor.Cache, key, s.Tracker.Guards)
}

// guardFacts says why an account is unguarded, and what to do about it.
func guardFacts(guard enforce.Guard) (f display.Facts) {
	f.Warn("%s is %s: %s.", guard.Account, guard.State, guard.Why)
	f.Say(theme.Plain, "%s.", wording.Capital(guard.Fix))
	return f
}
