package config

type Alerts struct{}

func readAlerts(*value, *Config) {}
