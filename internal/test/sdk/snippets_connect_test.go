//go:build unix

package sdk_test

import (
	"fmt"
	"strings"
	"testing"

	"bursar/internal/test/modelhost"
)

// The calls that the lines make: one each from Claude Code, Codex and Python, two from Node and one from the shell.
const callsOfAll = 6

func TestTheLinesOfConnectWithNoAccount(t *testing.T) {
	d := newDesk(t, "", "OPENAI_API_KEY="+ownersKey)
	d.paste("bursar agents register scout --credits 1000 --yes")
	printed := d.paste(d.paste("bursar connect scout"))
	d.expectPrinted(printed, modelhost.Text+"\n", `"model_calls":{`, `"cap":5,`, "Spent 50 credits")
	d.expectCalls(callsOfAll)
	d.expectCursorWorks(printed)
}

func TestTheLinesOfConnectWithAccounts(t *testing.T) {
	const account = "[[account]]\nname = %q\nservice = %q\nurl = \"HOST\"\nsecret = %q\n"
	d := newDesk(t, fmt.Sprintf(account+account, "claude", "anthropic", ownersKey, "gpt", "openai", ownersKey)+
		"[[account]]\nname = \"wallets\"\nservice = \"afg\"\nurl = \"builtin\"\n")
	d.paste("bursar agents register scout --credits 1000 --yes")
	lines := d.paste("bursar connect scout")
	if strings.Contains(lines, ownersKey) || strings.Contains(lines, "run scout") {
		t.Errorf("the lines hold the secret, or do not use the accounts:\n%s", lines)
	}
	printed := d.paste(lines)
	d.expectPrinted(printed, modelhost.Text+"\n", `"model_calls":{`, `"cap":5,`, "Spent 50 credits")
	d.expectCalls(callsOfAll)
	d.expectCursorWorks(printed)
}

func TestTheSamplesOfConnectCallTheProviderThatHasAKey(t *testing.T) {
	d := newDesk(t, "", "OPENROUTER_API_KEY="+ownersKey)
	printed := d.paste(d.paste("bursar connect scout --for node; bursar connect scout --for shell"))
	d.expectPrinted(printed, modelhost.Text+"\n", `"unit":"USD"`)
	d.expectCalls(3)
	for _, call := range d.host.Calls() {
		if call.Path != "/api/v1/chat/completions" || call.Header.Get("Authorization") != "Bearer "+ownersKey {
			t.Errorf("the host got %+v", call)
		}
	}
}
