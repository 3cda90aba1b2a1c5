package views

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s *session) allowAction() action[domain.Request] {
	return action[domain.Request]{
		key: "A", name: "allow", help: "approve the request and spends like it, up to a sum", verb: enforce.AllowVerb, target: "ID", services: afgOnly,
		example: "12 --up-to 1500 --until 8h --same host", plan: s.allow,
		fields: []ui.Field{
			{Name: "up-to", Label: "Credits in all", Help: "the most that these spends may add up to, this request included"},
			{Name: "until", Label: "Until", Help: "how long, such as 8h or 7d, or a time such as 2026-05-01 18:00", Default: "24h"},
			{Name: "same", Label: "With the same", Help: "what a spend must share with this request", Default: string(domain.KindSameItem), Choices: []string{string(domain.KindSameItem), string(domain.KindSameHost)}},
		},
		why: func(a domain.Request) string {
			if !a.Verified {
				return fmt.Sprintf("request %s is unverified, so there is no telling what a similar spend is", a.ID)
			}
			return ""
		},
	}
}

// parseUntil reads a time ahead of now, whose zone it is in.
func parseUntil(text string, now time.Time) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, time.DateTime, "2006-01-02 15:04", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.ParseInLocation(layout, text, now.Location()); err == nil {
			return t, nil
		}
	}
	short := strings.ToLower(strings.ReplaceAll(text, " ", ""))
	if count, ok := strings.CutSuffix(short, "d"); ok {
		if days, err := strconv.ParseUint(count, 10, 16); err == nil {
			return now.AddDate(0, 0, int(days)), nil
		}
	}
	if ahead, err := time.ParseDuration(short); err == nil {
		return now.Add(ahead), nil
	}
	return time.Time{}, usage("until %.40q is not a time: write 8h, 7d or 2026-05-01 18:00", text)
}

func (s *session) allowanceFacts(a domain.Allowance) (f facts) {
	f.text("Agent", a.DisplayName)
	f.line("Up to", ui.Toned(theme.Strong, s.worth(a.Account, a.Amount, a.Unit)).Add(theme.Plain, " in all"))
	f.line("Until", s.moment(a.Until))
	f.text(string("Same "+a.Kind), a.Description)
	f.add(s.accountFact(a.Account))
	return f
}

func (s *session) allow(ctx context.Context, r request[domain.Request]) (_ ui.Step, err error) {
	shown, terms := r.row(), enforce.AllowanceTerms{Same: domain.Kind(r.Values["same"])}
	if terms.UpTo, err = r.amount("up-to"); err != nil {
		return nil, err
	}
	if terms.Until, err = parseUntil(r.Values["until"], s.Store.Now().In(s.Location)); err != nil {
		return nil, err
	}
	draft, err := s.Enforcer.DraftAllowance(s.clerk, shown, terms)
	if err != nil {
		return nil, err
	}
	f := append(s.staleness(shown.Record), s.allowanceFacts(draft)...)
	f.gap()
	approves := shown.Status == domain.Pending
	if approves {
		f.say(theme.Strong, "Request %s is approved now, for %s, which leaves %s.", shown.ID, shown.Amount.In(shown.Unit), terms.UpTo.Sub(shown.Amount).Figure(shown.Unit))
		warnings, _, err := s.requestContext(ctx, shown)
		if err != nil {
			return nil, err
		}
		f.add(warnings...)
	}
	f.say(theme.Plain, "Later spends that name this %s go through without asking. Other requests that are waiting now stay on the queue.", terms.Same)
	return ui.Dialog{Title: "Allow spends like request " + shown.ID + "?", Verb: string(enforce.AllowVerb.Name), Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
		granted, err := s.Enforcer.Allow(ctx, s.clerk, shown, terms)
		said := fmt.Sprintf("Granted %s: %s for %s", granted.Name(), granted.Amount.In(granted.Unit), granted.DisplayName)
		switch {
		case err != nil && granted.ID != "":
			err = fmt.Errorf("%s is granted, but %w", granted.Name(), err)
		case approves:
			said += ". Approved request " + shown.ID
		}
		return ui.Toast(said), err
	}}, nil
}

// askedBy says which rule made a request of a spend, if one did.
func (s *session) askedBy(ctx context.Context, a domain.Request) (f facts, err error) {
	ruling, err := store.RulingOn(ctx, s.Store, a)
	if ruling.Verb() == domain.VerbAsk {
		f.line("Asked by", ui.Text(ruling.Actor).Add(theme.Muted, " · "+ruling.Description))
	}
	return f, err
}
