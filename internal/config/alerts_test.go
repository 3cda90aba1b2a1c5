package config

import (
	"fmt"
	"strings"
	"testing"

	"bursar/internal/provider/registry"
)

func TestAlerts(t *testing.T) {
	const text = "[alerts]\nwebhook = \"env:HOOK\"\ncommand = \"./tell\"\nkinds = [\"runaway\"]"
	c, err := parse("config.toml", text, registry.Providers())
	if err != nil || fmt.Sprint(c.Alerts) != "{env:HOOK false ./tell [runaway] 10s}" {
		t.Fatalf("got %+v, %v", c, err)
	}
	for text, want := range map[string]string{
		`webhook = "hooks.example.com/T0KEN"`:        "starts with https://",
		`webhook = "http://hooks.example.com/T0KEN"`: "allow_http",
		"command = \"x\"\nkinds = [\"runway\"]":      `did you mean "runaway"?`,
		"command = \"x\"\nkinds = []":                "kinds is empty",
		`kinds = ["runaway"]`:                        "nowhere to go",
	} {
		_, err := parse("config.toml", "[alerts]\n"+text, registry.Providers())
		if got := fmt.Sprint(err); !strings.Contains(got, want) || strings.Contains(got, "T0KEN") {
			t.Errorf("%s gave %q, want %q", text, got, want)
		}
	}
}
