package views_test

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"bursar/internal/domain"
	"bursar/internal/provider/registry"
	"bursar/internal/test/apptest"
	"bursar/ui"
	"bursar/views"
)

var update = flag.Bool("update", false, "rewrite the generated tables in docs/keys.md")

const (
	manualPath     = "../docs/keys.md"
	generatedStart = "-update -->\n"
	generatedEnd   = "<!-- End of the generated tables. -->"
)

// ownerSeat has an account on every service, and so every action.
func ownerSeat(t *testing.T) views.Seat { return apptest.New(t, "").Open().Session(apptest.Owner) }

func TestTheManualHasEveryKey(t *testing.T) {
	manual := string(must(os.ReadFile(manualPath))(t))
	before, rest, started := strings.Cut(manual, generatedStart)
	got, after, ended := strings.Cut(rest, generatedEnd)
	if !started || !ended {
		t.Fatalf("%s has lost the comments around its generated tables", manualPath)
	}

	seat := ownerSeat(t)
	want := screensTable(seat) + actionsTable(seat) + frameTables(views.KeysOf(seat)) + "\n"
	if *update {
		apptest.Check(t, os.WriteFile(manualPath, []byte(before+generatedStart+want+generatedEnd+after), 0o644))
	} else if diff := cmp.Diff(got, want); diff != "" {
		t.Errorf("%s is out of date; run this test with -update (-manual +key map):\n%s", manualPath, diff)
	}
}

func screensTable(seat views.Seat) string {
	keys := views.KeysOf(seat)
	table := "\n## Screens\n\n| Key | Screen | Shows |\n|---|---|---|\n"
	for i, list := range views.ListsOf(seat) {
		key := keys.TabKey(i)
		if key == "" {
			key = ui.KeyName(keys.Palette) + list.Name
		}
		table += fmt.Sprintf("| `%s` | %s | %s |\n", key, list.Title, list.Help)
	}
	return table
}

func actionsTable(seat views.Seat) string {
	menu := ui.KeyName(views.KeysOf(seat).Menu)
	table := "\n## Actions\n\nThose with no key are under `" + menu + "`. Those with a \\* take all marked rows.\n\n"
	table += "| Screen | Key | Action | Does |\n|---|---|---|---|\n"
	for _, list := range views.ListsOf(seat) {
		title := list.Title
		for _, action := range list.Actions {
			if action.Key == "" {
				continue
			}
			name := action.Name
			if action.Bulk {
				name += ` \*`
			}
			table += fmt.Sprintf("| %s | `%s` | %s | %s |\n", title, action.Key, name, action.Help)
			title = ""
		}
	}
	return table
}

func frameTables(keys *ui.KeyMap) (tables string) {
	for _, group := range keys.Groups() {
		tables += "\n## " + group.Title + "\n\n| Key | Does |\n|---|---|\n"
		for _, binding := range group.Bindings {
			names := strings.ReplaceAll(binding.Help().Key, ", ", "`, `")
			tables += fmt.Sprintf("| `%s` | %s |\n", names, binding.Help().Desc)
		}
	}
	return tables
}

// The key map and the extensions name actions and screens by strings, so a misspelt one would do nothing.
func TestEveryNameInTheKeyMapAndTheExtensionsExists(t *testing.T) {
	seat := ownerSeat(t)
	var screens, actions []string
	for _, list := range views.ListsOf(seat) {
		screens = append(screens, list.Name)
		for _, action := range list.Actions {
			actions = append(actions, action.Name)
		}
	}
	for name := range views.KeysOf(seat).Actions {
		if !slices.Contains(actions, name) {
			t.Errorf("%q has a key, but no screen has that action", name)
		}
	}
	for _, service := range registry.Services() {
		for name := range service.Screens.Additions {
			if !slices.Contains(screens, name) {
				t.Errorf("%s adds to %q, but there is no such screen", service.Provider.Title, name)
			}
		}
	}
	tabs := views.TabsOf(seat)
	if diff := cmp.Diff(screens[:len(tabs)], tabs); diff != "" {
		t.Errorf("messages would give tabs the wrong keys (-screens +tabs):\n%s", diff)
	}
}

func TestNoActionHasAKeyOfTheFrame(t *testing.T) {
	seat := ownerSeat(t)
	for _, binding := range views.KeysOf(seat).Groups()[0].Bindings {
		takesIt := func(action ui.Action[domain.Row]) bool { return slices.Contains(binding.Keys(), action.Key) }
		for _, list := range views.ListsOf(seat) {
			if i := slices.IndexFunc(list.Actions, takesIt); i >= 0 {
				t.Errorf("on %s, %q has the key to %s", list.Title, list.Actions[i].Name, binding.Help().Desc)
			}
		}
	}
}
