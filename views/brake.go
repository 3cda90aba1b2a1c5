package views

import "bursar/internal/fleet"

func brakeActions[T fleet.Row](*Session) []action[T] { return nil }
