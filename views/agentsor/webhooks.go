package agentsor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/agentsor"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

var webhookEvents = []string{
	"escrow.created",
	"escrow.settled",
	"escrow.refunded",
	"escrow.disputed",
	"agent.registered",
}

func (s screens) addWebhook(_ context.Context, in resource.Input[domain.Operator]) (ui.Step, error) {
	relay, _ := s.Relay()
	address, err := webAddress(cmp.Or(in.Values["url"], relay+"/"+in.Account+"/"+provider.WebhookPath))
	if err != nil {
		return nil, err
	}
	if address.Port() == "0" {
		return nil, resource.Usage("the relay has no fixed port: set listen under [relay] in the config, or give a url")
	}
	events := commaList(in.Values["events"])
	for _, event := range events {
		if !slices.Contains(webhookEvents, event) {
			return nil, resource.Usage("an event is one of %s, not %q", strings.Join(webhookEvents, ", "), event)
		}
	}
	if address.Scheme != "https" && !s.IsBuiltin(in.Account) {
		return nil, resource.Usage("a hosted Agentsor delivers only to a public https URL: "+
			"give as url that of a tunnel to the relay, ending in /%s/%s", in.Account, provider.WebhookPath)
	}
	var f display.Facts
	f.Text("URL", address.String())
	f.Text("Events", cmp.Or(strings.Join(events, ", "), "all"))
	f.Add(s.AccountFact(in.Account))
	f.Gap()
	if agentsor.IsRelayHook(in.Account, address) {
		f.Say(theme.Plain, "Bursar keeps the signing secret in its data folder, and reads the account at each event. "+
			"No route removes a webhook.")
	} else {
		f.Say(theme.Plain, "The signing secret is shown next, once. No route removes a webhook.")
	}
	return ui.Dialog{
		Title: "Register this webhook?",
		Verb:  "register",
		Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			hook, err := agentsor.AddWebhook(ctx, s.Actor, in.Account, address, events, in.Values["description"])
			if hook.Secret == "" {
				return ui.Toast("The relay now receives the events of " + in.Account), err
			}
			if hook.NotKept != nil {
				const problem = "the relay will refuse its events, because the secret could not be saved: %w"
				err = errors.Join(err, fmt.Errorf(problem, hook.NotKept))
			}
			return shownOnce("The webhook is registered", err, "WEBHOOK_SECRET="+display.ShellWord(hook.Secret)), nil
		},
	}, nil
}
