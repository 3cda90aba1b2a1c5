package views

import (
	"bursar/internal/domain"
	"bursar/ui"
)

// ListsOf returns a seat's screens as its dashboard gets them.
func ListsOf(s Seat) (lists []ui.List[domain.Row]) {
	for _, screen := range allScreens(s.(seat).Session) {
		lists = append(lists, screen.Screen().(ui.List[domain.Row]))
	}
	return lists
}

// KeysOf returns a seat's key map.
func KeysOf(s Seat) *ui.KeyMap { return s.(seat).Keys }

// TabsOf returns the names that a seat's messages take for those of the tabs.
func TabsOf(s Seat) []string { return s.(seat).Tabs }
