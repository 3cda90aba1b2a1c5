package paygent

import (
	"cmp"

	"bursar/internal/domain"
	"bursar/internal/resource"
	"bursar/ui"
	"bursar/views/internal/parts"
)

// termSetting is one of a plan's settings as a field of text.
type termSetting struct {
	ui.Field
	text func(domain.PlanTerms) string
	set  func(t *domain.PlanTerms, text string) error
}

// limitSettings is how many of the first settings are the name and the limits.
const limitSettings = 4

var termSettings = []termSetting{
	{
		Field: ui.Field{Name: "name", Label: "Name", Help: "a short name, such as pro"},
		text:  func(t domain.PlanTerms) string { return t.Name },
		set: func(t *domain.PlanTerms, text string) error {
			t.Name = text
			return nil
		},
	},
	optionalTerm[domain.Amount]{
		name:  "per-period",
		label: "Per period",
		help:  "dollars that a user may spend in a billing period; empty for no limit",
		field: func(t *domain.PlanTerms) *domain.Amount { return &t.PerPeriod },
		show:  domain.Amount.String,
		read:  readDollars,
	}.setting(),
	optionalTerm[domain.Amount]{
		name:  "per-session",
		label: "Per session",
		help:  "dollars that a user may spend in one session; empty for no limit",
		field: func(t *domain.PlanTerms) *domain.Amount { return &t.PerSession },
		show:  domain.Amount.String,
		read:  readDollars,
	}.setting(),
	optionalTerm[map[string]domain.Amount]{
		name:  "model-tokens",
		label: "Token limits",
		help:  "the whole list of tokens per period, as in gpt-4o=500000, o3=20000",
		field: func(t *domain.PlanTerms) *map[string]domain.Amount { return &t.ModelTokens },
		show:  amountList,
		read:  readList(readWhole),
	}.setting(),
	optionalTerm[domain.Amount]{
		name:  "soft-at",
		label: "Warn at",
		help:  "the share of a limit at which a soft gate warns; a new plan's default is 80%",
		field: func(t *domain.PlanTerms) *domain.Amount { return &t.SoftAt },
		show:  shareText,
		read:  readShare,
	}.setting(),
	optionalTerm[domain.Amount]{
		name:  "hard-at",
		label: "Block at",
		help:  "the share of a limit at which a hard gate blocks; a new plan's default is 100%",
		field: func(t *domain.PlanTerms) *domain.Amount { return &t.HardAt },
		show:  shareText,
		read:  readShare,
	}.setting(),
	optionalTerm[domain.Amount]{
		name:  "timeout",
		label: "Session minutes",
		help:  "minutes after which a session ends, or a length of time such as 2h",
		field: func(t *domain.PlanTerms) *domain.Amount { return &t.Timeout },
		show:  domain.Amount.String,
		read:  readMinutes,
	}.setting(),
	optionalTerm[map[string]domain.Rate]{
		name:  "rates",
		label: "Rates",
		help:  "the whole list of dollars per 1,000 tokens in and out, as in gpt-4o=0.0025/0.01",
		field: func(t *domain.PlanTerms) *map[string]domain.Rate { return &t.Rates },
		show:  rateList,
		read:  readList(readRate),
	}.setting(),
	optionalTerm[domain.Rate]{
		name:  "default-rate",
		label: "Default rate",
		help:  "the rate of any other model, as in 0.002/0.008",
		field: func(t *domain.PlanTerms) *domain.Rate { return &t.DefaultRate },
		show:  rateText,
		read:  readRate,
	}.setting(),
	optionalTerm[map[string]domain.Amount]{
		name:  "tool-costs",
		label: "Tool costs",
		help:  "the whole list of dollars per call, as in search=0.05",
		field: func(t *domain.PlanTerms) *map[string]domain.Amount { return &t.ToolCosts },
		show:  amountList,
		read:  readList(readDollars),
	}.setting(),
	optionalTerm[domain.Amount]{
		name:  "tool-cost",
		label: "Default tool cost",
		help:  "dollars per call of any other tool",
		field: func(t *domain.PlanTerms) *domain.Amount { return &t.ToolCost },
		show:  domain.Amount.String,
		read:  readDollars,
	}.setting(),
	{
		Field: ui.Field{
			Name:    "estimate",
			Label:   "Estimate first",
			Help:    "estimate a call's cost before it is made",
			Choices: ui.NoYes(),
			Default: "no",
		},
		text: func(t domain.PlanTerms) string {
			if t.Estimate {
				return "yes"
			}
			return "no"
		},
		set: func(t *domain.PlanTerms, text string) error {
			t.Estimate = text == "yes"
			return nil
		},
	},
	optionalTerm[domain.Amount]{
		name:  "buffer",
		label: "Buffer tokens",
		help:  "the tokens that an estimate allows for the answer",
		field: func(t *domain.PlanTerms) *domain.Amount { return &t.BufferTokens },
		show:  domain.Amount.String,
		read:  readWhole,
	}.setting(),
}

// optionalTerm declares a setting of type V that may be left empty.
type optionalTerm[V any] struct {
	name  string
	label string
	help  string
	field func(*domain.PlanTerms) *V
	show  func(V) string
	read  func(string) (V, error)
}

func (o optionalTerm[V]) setting() termSetting {
	return termSetting{
		Field: ui.Field{Name: o.name, Label: o.label, Help: o.help, Optional: true},
		text:  func(t domain.PlanTerms) string { return o.show(*o.field(&t)) },
		set: func(t *domain.PlanTerms, text string) error {
			value, err := readOptional(o.read, text)
			*o.field(t) = value
			return err
		},
	}
}

func termFields() (fields []ui.Field) {
	for _, setting := range termSettings {
		fields = append(fields, setting.Field)
	}
	return fields
}

func termValues(p domain.Plan) ui.Values {
	values := ui.Values{}
	for _, setting := range termSettings {
		values[setting.Name] = setting.text(p.Terms)
	}
	return values
}

// readTerms lays the fields that were edited over a plan's terms.
func readTerms(p domain.Plan, values ui.Values) (want domain.PlanTerms, changes parts.Edits, err error) {
	want = p.Terms
	for _, setting := range termSettings {
		was := setting.text(p.Terms)
		if !parts.Edited(was, values[setting.Name]) {
			continue
		}
		if err := setting.set(&want, values[setting.Name]); err != nil {
			return want, changes, resource.Usage("%s: %w", setting.Name, err)
		}
		if now := setting.text(want); now != was {
			changes.Add(setting.Label, cmp.Or(was, "none"), cmp.Or(now, "none"))
		}
	}
	return want, changes, nil
}

// explainTerms says how the ambiguous numbers among a plan's fields are read.
func explainTerms(in resource.Input[domain.Plan]) {
	for _, setting := range termSettings {
		if setting.Name != "name" {
			in.ExplainNumbers(setting.Name)
		}
	}
}
