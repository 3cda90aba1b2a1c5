package config

import "time"

const (
	defaultRelayListen = "127.0.0.1:7420"
	// defaultHold is below the minute after which most clients and proxies give up, and an Agentsor signature lapses.
	defaultHold = 50 * time.Second
	longestHold = 5 * time.Minute
)

// Relay is the [relay] section.
type Relay struct {
	Listen string
	Hold   time.Duration // how long a call waits for the owner, where its service has no approvals
}

func readRelay(t *value, c *Config) {
	t.checkTable("listen", "hold")
	if v := t.get("listen"); v.present() {
		c.Relay.Listen = v.listenAddress(defaultRelayListen)
	}
	if v := t.get("hold"); v.present() {
		c.Relay.Hold = v.duration("50s", 0)
		if c.Relay.Hold > longestHold {
			v.fail("hold must be at most 5m", "shorten it; an agent that is refused can go on waiting for its request")
		}
	}
}
