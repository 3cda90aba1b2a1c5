package config

const defaultRelayListen = "127.0.0.1:7420"

func readRelay(t *value, c *Config) {
	t.checkTable("listen")
	if v := t.get("listen"); v.present() {
		c.Relay.Listen = v.listenAddress(defaultRelayListen)
	}
}
