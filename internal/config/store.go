package config

type Store struct{}

func readStore(*value, *Config) {}
