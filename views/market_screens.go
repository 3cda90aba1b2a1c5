package views

func (s *Session) marketScreens() []anyResource { return nil }
