package config

import (
	"reflect"
	"slices"
	"time"

	"bursar/internal/alert"
	"bursar/internal/config/secret"
	"bursar/internal/insight"
)

// Alerts says where `bursar serve` sends alerts.
type Alerts struct {
	Webhook   string // a secret reference, or the URL itself
	AllowHTTP bool   // the webhook may be plain HTTP beyond loopback
	Command   string
	Kinds     []insight.Kind // nil for all
	Timeout   time.Duration  // of one delivery
}

// Equal reports whether a and o are the same settings.
func (a Alerts) Equal(o Alerts) bool { return reflect.DeepEqual(a, o) }

func (a Alerts) hasChannel() bool { return a.Webhook != "" || a.Command != "" }

func readAlerts(t *value, c *Config) {
	t.checkTable("webhook", "command", "kinds", "timeout", "allow_http")
	a := Alerts{
		Webhook:   t.get("webhook").reference("env:NAME"),
		AllowHTTP: t.get("allow_http").boolean(),
		Command:   t.get("command").text("./notify.sh"),
		Kinds:     readKinds(t.get("kinds")),
		Timeout:   10 * time.Second,
	}
	if kind, link := secret.Split(a.Webhook); kind == secret.Literal && link != "" {
		if err := alert.CheckURL(link, a.AllowHTTP); err != nil {
			const fix = "give an https:// URL, or env:NAME (or file:, cmd:, keyring:) for where one is kept"
			t.get("webhook").fail(err.Error(), fix)
		}
	}
	if v := t.get("timeout"); v.present() {
		a.Timeout = v.duration("10s", 100*time.Millisecond)
	}
	if len(t.fields) > 0 && !a.hasChannel() {
		t.fail("alerts have nowhere to go", `add webhook = "env:NAME" or command = "./notify.sh"`)
	}
	c.Alerts = a
}

func readKinds(v *value) (kinds []insight.Kind) {
	var names []string
	for _, kind := range insight.Kinds() {
		names = append(names, string(kind))
	}
	for _, item := range v.texts(string(insight.Runaway)) {
		if !slices.Contains(names, item.data) {
			item.fail("unknown kind of alert "+quoteWord(item.data), suggest(item.data, names))
		}
		kinds = append(kinds, insight.Kind(item.data))
	}
	if v.present() && kinds == nil {
		v.fail("kinds is empty", "name at least one, or remove it to get them all")
	}
	return kinds
}
