package views

import (
	"context"
	"fmt"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

func (s approvalsScreen) allowAction() resource.Action[domain.Request] {
	return resource.Action[domain.Request]{
		Name:    "allow",
		Help:    "approve the request and spends like it, up to a sum",
		Verb:    enforce.AllowVerb,
		Target:  "ID",
		Needs:   provider.TakesRequests,
		Example: "12 --up-to 1500 --until 8h --same host",
		Plan:    s.allow,
		Fields: []ui.Field{
			{
				Name:  "up-to",
				Label: "Credits in all",
				Help:  "the most that these spends may add up to, this request included",
			},
			{
				Name:    "until",
				Label:   "Until",
				Help:    "how long, such as 8h or 7d, or a time such as 2026-05-01 18:00",
				Default: "24h",
			},
			{
				Name:    "same",
				Label:   "With the same",
				Help:    "what a spend must share with this request; a hire's seller stands for its host",
				Default: string(domain.KindSameItem),
				Choices: []string{string(domain.KindSameItem), string(domain.KindSameHost)},
			},
		},
		DisabledReason: func(a domain.Request) string {
			if isForModelCalls(a) {
				return "an allowance does not cover model calls: change the agent's limits instead"
			}
			if !a.Verified {
				return fmt.Sprintf("request %s is unverified, so there is no telling what a similar spend is", a.ID)
			}
			if !a.Amount.Known() {
				return fmt.Sprintf("request %s has no known price, so no sum can bound spends like it", a.ID)
			}
			return ""
		},
	}
}

func (s approvalsScreen) allowanceTerms(in resource.Input[domain.Request]) (enforce.AllowanceTerms, error) {
	upTo, err := in.Amount("up-to")
	if err != nil {
		return enforce.AllowanceTerms{}, err
	}
	until, err := in.Future("until", s.Store.Now().In(s.Location))
	return enforce.AllowanceTerms{Same: domain.Kind(in.Values["same"]), UpTo: upTo, Until: until}, err
}

func (s approvalsScreen) allow(ctx context.Context, in resource.Input[domain.Request]) (ui.Step, error) {
	request := in.Row()
	terms, err := s.allowanceTerms(in)
	if err != nil {
		return nil, err
	}
	draft, err := s.Enforcer.DraftAllowance(ctx, s.Actor, request, terms)
	if err != nil {
		return nil, err
	}
	f := append(s.StaleWarning(request.Record), allowanceFacts(s.Session, draft)...)
	for i := range f {
		f[i].Label = strings.Replace(f[i].Label, string(domain.KindSameHost), hostWord(request), 1)
	}
	f.Gap()
	if request.Status == domain.Pending {
		left := terms.UpTo.Sub(request.Amount)
		f.Say(theme.Strong, "Request %s is approved now, for %s, which leaves %s.",
			request.ID, request.Amount.In(request.Unit), left.Figure(request.Unit))
		known, err := s.requestContext(ctx, request)
		if err != nil {
			return nil, err
		}
		caller, err := s.callerFacts(ctx, request)
		if err != nil {
			return nil, err
		}
		f.Add(s.requestWarnings(request, known)...)
		f.Add(caller...)
	}
	same := string(terms.Same)
	if terms.Same == domain.KindSameHost {
		same = hostWord(request)
	}
	f.Say(theme.Plain, "Later spends that name this %s go through without asking. "+
		"Other requests that are waiting now stay on the queue.", same)
	return ui.Dialog{
		Title:   "Allow spends like request " + request.ID + "?",
		Verb:    string(enforce.AllowVerb.Name),
		Facts:   f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) { return s.grant(ctx, request, terms) },
	}, nil
}

func (s approvalsScreen) grant(
	ctx context.Context,
	request domain.Request,
	terms enforce.AllowanceTerms,
) (ui.Step, error) {
	granted, err := s.Enforcer.Allow(ctx, s.Actor, request, terms)
	switch {
	case err != nil && granted.ID != "":
		return nil, fmt.Errorf("%s is granted, but %w", granted.Name(), err)
	case err != nil:
		return nil, err
	}
	text := fmt.Sprintf("Granted %s: %s for %s", granted.Name(), granted.Amount.In(granted.Unit), granted.DisplayName)
	if request.Status == domain.Pending {
		text += ". Approved request " + request.ID
	}
	return ui.Toast(text), nil
}

// askedBy says which rule made a request of a spend, if one did.
func (s approvalsScreen) askedBy(ctx context.Context, a domain.Request) (f display.Facts, err error) {
	ruling, err := store.RulingOn(ctx, s.Store, a)
	switch {
	case ruling.Verb() != domain.VerbAsk:
	case a.Raise != nil && a.Open(): // the figures are above it already
		f.Line("Asked by", ui.Text(ruling.Actor))
	default:
		f.Line("Asked by", ui.Text(ruling.Actor).Add(theme.Muted, " · "+ruling.Description))
	}
	return f, err
}
