package views

func (s *Session) guardScreens() []anyResource { return nil }
