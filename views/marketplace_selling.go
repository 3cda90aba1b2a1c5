package views

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider/agentsor"
	"bursar/theme"
	"bursar/ui"
)

var sellerPolicies = []string{"open", "verified_business", "agent_only"}

func sellerAction[T domain.Row](s *session, screenOnly bool) action[T] {
	return action[T]{
		key: "n", name: "marketplace register", help: "create an Agentsor agent that others can hire", verb: agentsor.RegisterSellerVerb, services: agentsorOnly,
		example: `Summariser --capabilities research,summarise --credits 80`, positional: 1, screenOnly: screenOnly,
		fields: []ui.Field{
			{Name: "name", Label: "Name", Help: "as the marketplace shows it"},
			{Name: "description", Label: "Description", Help: "what it does", Optional: true},
			{Name: "capabilities", Label: "Capabilities", Help: "tags that buyers search by, with commas between them", Optional: true},
			{Name: "credits", Label: "Price", Help: "its price for a task, in credits", Optional: true},
			{Name: "policy", Label: "Policy", Help: "whom it works for", Choices: sellerPolicies, Default: "open"},
			{Name: "agent-version", Label: "Version", Help: "the agent's version, such as 1.0.0", Optional: true},
		},
		plan: func(_ context.Context, r request[T]) (ui.Step, error) {
			price, err := wholeCredits(r)
			offer := domain.Offer{
				Record:       domain.Record{Account: r.account, DisplayName: r.Values["name"], Description: r.Values["description"], Amount: price},
				Capabilities: commaList(r.Values["capabilities"]), Policy: r.Values["policy"], Version: r.Values["agent-version"],
			}
			var f facts
			f.text("Name", offer.DisplayName)
			f.text("About", offer.Description)
			f.text("Can do", capabilitiesOf(offer))
			f.text("Price", s.priceText(r.account, price, "per-task"))
			f.text("Policy", offer.Policy)
			f.text("Version", offer.Version)
			f.add(s.accountFact(r.account))
			f.gap()
			f.say(theme.Plain, "It is listed in the marketplace. Its private key and webhook secret are shown next, once.")
			return ui.Dialog{Title: "Register this agent?", Verb: "register", Facts: f, Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
				seller, err := agentsor.RegisterSeller(ctx, s.clerk, offer)
				if seller.ID == "" {
					return nil, err
				}
				return shownOnce(offer.DisplayName+" is ready", err, "AGENTSOR_AGENT_ID="+shellWord(seller.ID),
					"AGENTSOR_PRIVATE_KEY="+shellWord(seller.PrivateKey), "AGENTSOR_WEBHOOK_SECRET="+shellWord(seller.WebhookSecret)), nil
			}}, err
		},
	}
}

// shownOnce hands over secrets. What failed after the service gave them must not hide them.
func shownOnce(title string, failure error, lines ...string) ui.Dialog {
	d := ui.Dialog{Title: title, Copy: strings.Join(lines, "\n"), Failure: failure}
	var f facts
	if failure != nil {
		f.say(theme.Bad, "✗ %v", failure)
	}
	f.warn("Save this now. Neither Bursar nor Agentsor shows it again.")
	f.gap()
	f.command(d.Copy)
	d.Facts = f
	return d
}

func (s *session) taskStatusAction() action[domain.Task] {
	return action[domain.Task]{
		key: "s", name: "tasks update", help: "set the task's status, as its seller", verb: agentsor.UpdateTaskVerb, target: "ID", services: agentsorOnly,
		example: `task_9b2e completed --key env:AGENTSOR_PRIVATE_KEY --output "Summary attached"`, positional: 1,
		fields: []ui.Field{
			{Name: "status", Label: "Status", Help: "completed pays you the escrow; failed and cancelled refund it", Choices: []string{"working", "completed", string(domain.Failed), string(domain.Cancelled)}},
			{Name: "key", Label: "Private key", Secret: true, Help: "the selling agent's key, which signs this and is not kept; at this machine also env:NAME, file:PATH, cmd:COMMAND or keyring:NAME"},
			{Name: "output", Label: "Output", Help: "the result, or why it failed, as words or a JSON object", Optional: true},
		},
		prefill: func(t domain.Task) ui.Values {
			if t.Status == "working" {
				return ui.Values{"status": "completed"}
			}
			return nil
		},
		why: func(t domain.Task) string {
			switch {
			case t.Kind == domain.KindRun:
				return "only AgentPMT sets the status of a run"
			case !t.Open():
				return fmt.Sprintf("task %s is already %s", t.ID, t.Status)
			case !t.Side.Sells():
				return "you are the buyer here, and only the seller sets a task's status"
			}
			return ""
		},
		plan: s.updateTask,
	}
}

// taskOutput puts plain words under the name that Agentsor's SDK gives them.
func taskOutput(status, text string) (json.RawMessage, error) {
	switch {
	case text == "" || text[0] == '{':
		return jsonObject("output", text)
	case status == string(domain.Failed) || status == string(domain.Cancelled):
		return json.Marshal(map[string]string{"reason": text})
	}
	return json.Marshal(map[string]string{"result": text})
}

func (s *session) updateTask(ctx context.Context, r request[domain.Task]) (ui.Step, error) {
	task, status := r.row(), r.Values["status"]
	output, err := taskOutput(status, r.Values["output"])
	if err != nil {
		return nil, err
	}
	if status == "completed" && task.Status == "submitted" {
		return nil, fmt.Errorf("task %s has not been started: set it to working first", task.ID)
	}
	f, err := s.taskFacts(ctx, task)
	f.text("Task", task.Description)
	f.text("Output", string(output))
	f.add(s.accountFact(task.Account))
	switch f.gap(); status {
	case "working":
		f.say(theme.Plain, "The buyer sees that the work has begun.")
	case "completed":
		f.say(theme.Plain, "The escrow is paid to you, and this cannot be undone.")
	default:
		f.say(theme.Plain, "The escrow goes back to the buyer, and the agent's reputation falls.")
	}
	return ui.Dialog{Title: "Mark this task " + status + "?", Verb: "sign and send", Facts: append(s.staleness(task.Record), f...),
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) {
			_, err := agentsor.UpdateTask(ctx, s.clerk, task, domain.Status(status), output, r.Values["key"])
			return ui.Toast("Task " + task.ID + " is " + status), err
		}}, err
}
