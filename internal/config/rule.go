package config

type Rule struct{}

func readRules(*value, *Config) {}
