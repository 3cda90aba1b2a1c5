package views

func (s *Session) marketScreens() []anyResource {
	return []anyResource{s.bureau(), s.creditAccounts(), s.marketplace(), s.operator()}
}
