package views

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"bursar/internal/domain"
	"bursar/ui"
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
	{ui.Field{Name: "name", Label: "Name", Help: "a short name, such as pro"},
		func(t domain.PlanTerms) string { return t.Name }, func(t *domain.PlanTerms, text string) error { t.Name = text; return nil }},
	termOf("per-period", "Per period", "dollars that a user may spend in a billing period; empty for no limit",
		func(t *domain.PlanTerms) *domain.Amount { return &t.PerPeriod }, domain.Amount.String, readDollars),
	termOf("per-session", "Per session", "dollars that a user may spend in one session; empty for no limit",
		func(t *domain.PlanTerms) *domain.Amount { return &t.PerSession }, domain.Amount.String, readDollars),
	termOf("model-tokens", "Token limits", "the whole list of tokens per period, as in gpt-4o=500000, o3=20000",
		func(t *domain.PlanTerms) *map[string]domain.Amount { return &t.ModelTokens }, amountList, readList(readWhole)),
	termOf("soft-at", "Warn at", "the share of a limit at which a soft gate warns; a new plan's default is 80%",
		func(t *domain.PlanTerms) *domain.Amount { return &t.SoftAt }, shareText, readShare),
	termOf("hard-at", "Block at", "the share of a limit at which a hard gate blocks; a new plan's default is 100%",
		func(t *domain.PlanTerms) *domain.Amount { return &t.HardAt }, shareText, readShare),
	termOf("timeout", "Session minutes", "minutes after which a session ends",
		func(t *domain.PlanTerms) *domain.Amount { return &t.Timeout }, domain.Amount.String, readQuantity),
	termOf("rates", "Rates", "the whole list of dollars per 1,000 tokens in and out, as in gpt-4o=0.0025/0.01",
		func(t *domain.PlanTerms) *map[string]domain.Rate { return &t.Rates },
		func(rates map[string]domain.Rate) string { return entryList(rates, rateText) }, readList(readRate)),
	termOf("default-rate", "Default rate", "the rate of any other model, as in 0.002/0.008",
		func(t *domain.PlanTerms) *domain.Rate { return &t.DefaultRate }, rateText, readRate),
	termOf("tool-costs", "Tool costs", "the whole list of dollars per call, as in search=0.05",
		func(t *domain.PlanTerms) *map[string]domain.Amount { return &t.ToolCosts }, amountList, readList(readDollars)),
	termOf("tool-cost", "Default tool cost", "dollars per call of any other tool",
		func(t *domain.PlanTerms) *domain.Amount { return &t.ToolCost }, domain.Amount.String, readDollars),
	{ui.Field{Name: "estimate", Label: "Estimate first", Help: "estimate a call's cost before it is made", Choices: ui.NoYes(), Default: "no"},
		func(t domain.PlanTerms) string { return map[bool]string{false: "no", true: "yes"}[t.Estimate] },
		func(t *domain.PlanTerms, text string) error { t.Estimate = text == "yes"; return nil }},
	termOf("buffer", "Buffer tokens", "the tokens that an estimate allows for the answer",
		func(t *domain.PlanTerms) *domain.Amount { return &t.BufferTokens }, domain.Amount.String, readWhole),
}

// termOf declares a setting that may be empty.
func termOf[V any](name, label, help string, at func(*domain.PlanTerms) *V, show func(V) string, read func(string) (V, error)) termSetting {
	return termSetting{
		Field: ui.Field{Name: name, Label: label, Help: help, Optional: true},
		text:  func(t domain.PlanTerms) string { return show(*at(&t)) },
		set: func(t *domain.PlanTerms, text string) (err error) {
			if *at(t) = *new(V); text != "" {
				*at(t), err = read(text)
			}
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
func readTerms(p domain.Plan, values ui.Values) (want domain.PlanTerms, changes edits, err error) {
	want = p.Terms
	for _, setting := range termSettings {
		was := setting.text(p.Terms)
		if !edited(was, values[setting.Name]) {
			continue
		}
		if err := setting.set(&want, values[setting.Name]); err != nil {
			return want, changes, usage("%s: %w", setting.Name, err)
		}
		if now := setting.text(want); now != was {
			changes.add(setting.Label, cmp.Or(was, "none"), cmp.Or(now, "none"))
		}
	}
	return want, changes, nil
}

func shareText(share domain.Amount) string {
	if !share.Known() {
		return ""
	}
	return share.Decimal().Shift(2).String() + "%"
}

// readShare wants the sign, since a bare 1 could be the whole limit or a hundredth of it.
func readShare(text string) (domain.Amount, error) {
	figure, marked := strings.CutSuffix(text, "%")
	if !marked {
		return domain.Amount{}, fmt.Errorf("write %.20q as a percentage, such as 80%%", text)
	}
	share, err := readQuantity(figure)
	return domain.Exact(share.Decimal().Shift(-2)), err
}

func rateText(r domain.Rate) string {
	if r.Equal(domain.Rate{}) {
		return ""
	}
	return r.Input.String() + "/" + r.Output.String()
}

func readRate(text string) (domain.Rate, error) {
	in, out, both := strings.Cut(text, "/")
	if !both {
		return domain.Rate{}, errors.New("a rate is two prices, in and out, such as 0.0025/0.01")
	}
	input, inErr := readDollars(in)
	output, outErr := readDollars(out)
	return domain.Rate{Input: input, Output: output}, cmp.Or(inErr, outErr)
}

func amountList(entries map[string]domain.Amount) string {
	return entryList(entries, domain.Amount.String)
}

func entryList[V any](entries map[string]V, show func(V) string) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		parts = append(parts, name+"="+show(entries[name]))
	}
	return strings.Join(parts, ", ")
}

// readList reads what entryList writes. A name with no value after it has none.
func readList[V any](read func(string) (V, error)) func(string) (map[string]V, error) {
	return func(text string) (_ map[string]V, err error) {
		entries := map[string]V{}
		for part := range strings.SplitSeq(strings.TrimSuffix(text, ","), ",") {
			name, figure, paired := strings.Cut(part, "=")
			name, figure = strings.TrimSpace(name), strings.TrimSpace(figure)
			if _, twice := entries[name]; !paired || name == "" || twice {
				return nil, fmt.Errorf("cannot read %.40q: write name=value once for each name, with commas between them and none inside a number", part)
			}
			if entries[name] = *new(V); figure != "" {
				if entries[name], err = read(figure); err != nil {
					return nil, err
				}
			}
		}
		return entries, nil
	}
}
