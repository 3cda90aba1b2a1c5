package views

func (s *session) marketScreens() []anyResource {
	return []anyResource{s.bureau(), s.creditAccounts(), s.marketplace(), s.operator()}
}
