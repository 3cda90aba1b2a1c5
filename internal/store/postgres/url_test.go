package postgres

import (
	"fmt"
	"strings"
	"testing"
)

func TestURLsAreReadAsPsqlReadsThem(t *testing.T) {
	for address, want := range map[string]string{
		"postgresql://app@%2Ftmp:5432/db":                        "app /tmp 5432 db",
		"postgresql:///db?host=/tmp&port=6432&user=app":          "app /tmp 6432 db",
		"postgres://app@[::1]:1,b:2/db":                          "app ::1 1 db",
		"postgres://app:a#b?c@a:1/my%20db":                       "app a 1 my db",
		"postgres://a:1/db?user=app@a":                           "app@a a 1 db",
		"postgres://app@a:1?dbname=db&gssencmode=disable":        "app a 1 db",
		"postgres://app@:1/db?hostaddr=127.0.0.1&keepalives=1":   "app 127.0.0.1 1 db",
		"postgres://app@a:1/db?fallback_application_name=bursar": "app a 1 db",
	} {
		c, err := parseURL(address)
		if err != nil {
			t.Errorf("%s: %v", address, err)
			continue
		}
		if got := fmt.Sprintf("%s %s %d %s", c.User, c.Host, c.Port, c.Database); got != want {
			t.Errorf("%s: got %q, want %q", address, got, want)
		}
		for name := range c.RuntimeParams {
			if strings.Contains(address, name+"=") && name != "application_name" {
				t.Errorf("%s: %s would be sent to the server", address, name)
			}
		}
	}
	for address, cause := range map[string]string{
		"postgres://app:hunter/2@a/db":                  "malformed",
		"postgres://app:1/hunter?2@a/db":                "malformed",
		"postgres://app:hunter@a/db?gssencmode=require": "gssencmode",
	} {
		_, err := parseURL(address)
		if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "hunter") {
			t.Errorf("%s: got %v, want %q", address, err, cause)
		}
	}
	if !HasPassword("postgres://app:secret@%2Ftmp/db") || HasPassword("postgres://app@a:1/db") {
		t.Error("a password is missed, or a port is taken for one")
	}
}
