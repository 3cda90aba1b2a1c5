package app

func (a *App) setWebhooks() {}
