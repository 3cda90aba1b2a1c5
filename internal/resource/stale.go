package resource

import (
	"bursar/internal/domain"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

// ownTopic returns the topic that supplies a screen which is one service's alone, and otherwise "".
func (r *Resource) ownTopic() domain.Topic {
	if r.owner == nil {
		return ""
	}
	topic, _ := r.owner.TopicFeeding(r.options.Feeds...)
	return topic.Name
}

// isStale reports whether a row's figures may be out of date.
func (r *Resource) isStale(row domain.Record) bool {
	if r.options.NeverStale {
		return false
	}
	return r.session.Snapshot().Account(row.Account).IncludingTopic(r.ownTopic()).StaleFor(row.Agent)
}

func (r *Resource) staleMark(row domain.Row) ui.Line {
	if r.isStale(row.Base()) {
		return ui.Toned(theme.Warn, "▲")
	}
	return nil
}

// ownProblems reports the failures that mark no account, because they concern this screen alone.
func (r *Resource) ownProblems() (f display.Facts) {
	for _, health := range r.session.Snapshot().Health {
		for _, problem := range health.OptionalProblems {
			if problem.Topic == r.ownTopic() && health.Service == r.owner.Service {
				f.Warn("This list could not be read from %s: %s", health.Name, problem.Message)
			}
		}
	}
	return f
}

// StaleWarning says, if it is so, that a row's figures may be out of date.
func (s *Session) StaleWarning(row domain.Record) (f display.Facts) {
	if !s.Snapshot().IsStale(row) {
		return nil
	}
	health := s.Snapshot().Account(row.Account)
	if health.ReadAt.IsZero() {
		f.Warn("%s has not been read yet.", health.Name)
	} else {
		f.Warn("May be out of date: %s is %s, with figures up to %s old.",
			health.Name, health.State(), s.Since(health.ReadAt))
	}
	return f
}
