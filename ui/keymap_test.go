package ui

import (
	"reflect"
	"slices"
	"testing"

	"github.com/charmbracelet/bubbles/key"

	"bursar/internal/test/uitest"
)

func TestAChangedBindingChangesDispatchFooterAndHelp(t *testing.T) {
	o := newBillStore(3).options(130, 60)
	o.Keys = DefaultKeyMap()
	o.Keys.Filter.SetKeys("F")
	m := startTerminal(t, o)

	m.See("F filter")
	m.Miss("/ filter")
	m.Press("?")
	m.See("F                filter by words")
	m.Miss("/  ")

	m.Press(uitest.Esc, "/", "3")
	m.See("1 of 3")
	m.Press("F", "3", uitest.Enter)
	m.See("Bills  F3", "1 of 1")
}

func TestHintsInMessagesFollowTheKeyMap(t *testing.T) {
	bills := newBillStore(3)
	o := bills.options(100, 30)
	o.Keys = DefaultKeyMap()
	o.Keys.Dialog.Confirm.SetKeys("s")
	o.Keys.Form.Submit.SetKeys("ctrl+g")
	o.Keys.Back.SetKeys("b")
	o.Keys.Quit.SetKeys("Q")
	o.Keys.Tabs.SetKeys("h", "l")
	m := startTerminal(t, o)

	m.Press("a", "y", uitest.Enter)
	m.See("s pay", "Enter does not confirm: press s.")
	m.Press("s")
	m.See("Paid")
	if got := bills.payments(); got != "b0001" {
		t.Errorf("paid %q", got)
	}

	m.Press("n")
	m.See("ctrl+g continue")
	m.Press(uitest.Esc, " ", "/zebra", uitest.Enter)
	m.See("b clear the filter")
	m.Press("a")
	m.See("b clears the marks")
	m.Press(uitest.Esc, "l")
	m.See("h Bills", "╭─ Others")
	m.Resize(49, 10)
	m.See("Q")
}

func TestTheHelpHasEveryGroup(t *testing.T) {
	m := newBillStore(1).open(t, 100, 100)
	m.Press("?")
	m.See("Everywhere", "1 … 9, 0", "Forms", "right, space", "up, shift+tab, ctrl+p", "Confirming", "y, Y")
	m.Miss("step through the common filters") // this screen has none
}

// A binding that is missing from Groups would be missing from the help and the manual.
func TestGroupsHasEveryBinding(t *testing.T) {
	keys := DefaultKeyMap()
	var titles, listed []string
	for _, group := range keys.Groups() {
		titles = append(titles, group.Title)
		for _, binding := range group.Bindings {
			listed = append(listed, binding.Help().Desc)
		}
	}
	if want := []string{"Keys", "Forms", "Confirming"}; !slices.Equal(titles, want) {
		t.Errorf("the groups are %q, want %q", titles, want)
	}

	declared := descriptionsIn(reflect.ValueOf(*keys))
	slices.Sort(declared)
	slices.Sort(listed)
	if !slices.Equal(listed, declared) || slices.Contains(declared, "") {
		t.Errorf("the groups list\n%q\nbut the key map has\n%q", listed, declared)
	}
}

func descriptionsIn(value reflect.Value) (descriptions []string) {
	if binding, ok := value.Interface().(key.Binding); ok {
		return []string{binding.Help().Desc}
	}
	if value.Kind() == reflect.Struct {
		for i := range value.NumField() {
			descriptions = append(descriptions, descriptionsIn(value.Field(i))...)
		}
	}
	return descriptions
}
