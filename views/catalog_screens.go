package views

import "bursar/internal/fleet"

func (s *Session) catalogScreens() []anyResource { return nil }

func (s *Session) userActions() []action[fleet.Agent] { return nil }

func (s *Session) runActions() []action[fleet.Task] { return nil }
