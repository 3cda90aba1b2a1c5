package agentsor

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"bursar/clients"
	api "bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// differences lists where an answer departs from what was asked. A field that either side leaves out is no difference.
type differences []string

func (d *differences) text(field, asked, answered string) {
	if differ(asked, answered) {
		*d = append(*d, fmt.Sprintf("%s is %.100q, not %.100q", field, answered, asked))
	}
}

func (d *differences) number(field string, asked, answered clients.Number) {
	if asked.Valid && answered.Valid && !asked.Decimal.Equal(answered.Decimal) {
		*d = append(*d, fmt.Sprintf("%s is %s, not %s", field, answered, asked))
	}
}

// inMade returns the error for something new that is not as it was ordered. It exists all the same, so the outcome
// is left for the owner to resolve, and the order cannot simply be repeated.
func (d differences) inMade(noun string, id clients.ID) error {
	if len(d) == 0 {
		return nil
	}
	message := fmt.Sprintf("Agentsor made %s %s, but %s", noun, id, strings.Join(d, ", and "))
	return &clients.Error{Kind: clients.Malformed, Message: message, MayHaveApplied: true}
}

func checkEscrow(asked api.NewEscrow, made api.Escrow) error {
	var d differences
	d.number("its amount", asked.Credits, made.Credits)
	d.text("its seller", string(asked.SellerAgentID), string(made.SellerAgentID))
	if domain.Status(made.Status) == domain.Refunded {
		d = append(d, "it is refunded already")
	}
	return d.inMade("escrow", made.ID)
}

func checkTask(asked api.NewTask, made api.Task) error {
	var d differences
	d.text("its seller", string(asked.SellerAgentID), string(made.SellerAgentID))
	if status := domain.Status(made.Status); status == domain.Failed || status == domain.Cancelled {
		d = append(d, "it has ended as "+made.Status)
	}
	return d.inMade("task", made.ID)
}

func checkSeller(asked api.NewAgent, made api.Agent) error {
	var d differences
	d.text("its name", asked.Name, made.Name)
	d.number("its price", asked.Pricing.Credits, made.Pricing.Credits)
	d.text("its policy", asked.TransactionPolicy, made.TransactionPolicy)
	d.text("its version", asked.Version, made.Version)
	return d.inMade("agent", made.ID)
}

// checkWebhook quotes no URL, since that is often a secret.
func checkWebhook(asked api.NewWebhook, made api.Webhook) error {
	var d differences
	endpoint := made.Endpoint
	if endpoint.URL != "" && !isSameURL(asked.URL, endpoint.URL) {
		d = append(d, "it has another URL")
	}
	if !endpoint.Active {
		d = append(d, "it is not active")
	}
	for _, event := range asked.Events {
		if len(endpoint.Events) > 0 && !slices.Contains(endpoint.Events, event) { // none means all
			d = append(d, "it lacks "+event)
		}
	}
	return d.inMade("webhook", endpoint.ID)
}

// checkProfile quotes no value, since its error goes into the journal.
func checkProfile(asked api.Profile, saved api.Operator) error {
	var unchanged []string
	if differ(asked.Email, saved.Email) {
		unchanged = append(unchanged, "email")
	}
	if differ(asked.OrgType, saved.OrgType) {
		unchanged = append(unchanged, "type")
	}
	if differ(asked.CompanyName, saved.CompanyName) {
		unchanged = append(unchanged, "company")
	}
	if len(unchanged) == 0 {
		return nil
	}
	return provider.NotApplied("Agentsor answered with a profile that lacks the new %s",
		strings.Join(unchanged, " and "))
}

// checkEndpoint looks in the list of agents if the answer names no endpoint.
func checkEndpoint(ctx context.Context, client *api.Client, asked string, saved api.Agent) error {
	if saved.TaskEndpoint == "" {
		agents, _ := client.Agents(ctx) // if that fails too, the outcome stays unknown
		if at := slices.IndexFunc(agents, func(agent api.Agent) bool { return agent.ID == saved.ID }); at >= 0 {
			saved = agents[at]
		}
	}
	switch {
	case saved.TaskEndpoint == "":
		const message = "Agentsor shows no endpoint for the agent"
		return &clients.Error{Kind: clients.Malformed, Message: message, MayHaveApplied: true}
	case !isSameURL(asked, saved.TaskEndpoint):
		return provider.NotApplied("Agentsor shows another endpoint for the agent")
	}
	return nil
}

func differ(asked, answered string) bool {
	return asked != "" && answered != "" && !strings.EqualFold(strings.TrimSpace(asked), strings.TrimSpace(answered))
}

// isSameURL allows for a service that tidies a URL's case or its last slash.
func isSameURL(a, b string) bool {
	return strings.EqualFold(strings.TrimSuffix(a, "/"), strings.TrimSuffix(b, "/"))
}
