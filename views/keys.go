package views

import (
	"bursar/internal/resource"
	"bursar/ui"
)

// sharedKeys has the keys of the shared screens' actions, by the action's name. Those of a service's own
// actions are in its Extension.
var sharedKeys = map[string]string{
	"approve":        "a",
	"reject":         "x",
	"allow":          "A",
	"approvals add":  "n",
	"pause":          "p",
	"resume":         "p",
	"revoke":         "R",
	"agents watch":   "n",
	"limit":          "l",
	"new key":        "K",
	"its keys":       "i",
	"keys new":       "n",
	"keys replace":   "e",
	"keys revoke":    "x",
	"standing":       "b",
	"brake":          "B",
	"brake release":  "U",
	"resolve":        "s",
	"rules withdraw": "x",
}

// keyMap returns the one key map of a dashboard: the frame's keys, and those of every action.
func keyMap(services []resource.Service) *ui.KeyMap {
	keys := ui.DefaultKeyMap()
	for action, key := range sharedKeys {
		keys.Bind(action, key)
	}
	for _, service := range services {
		for action, key := range service.Screens.Keys {
			keys.Bind(action, key)
		}
	}
	return keys
}
