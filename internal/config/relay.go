package config

import (
	"net"
	"strings"
	"time"
)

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
	Hosts  []string      // the names that a proxy in front may send, in lower case
}

func readRelay(t *value, c *Config) {
	t.checkTable("listen", "hold", "hosts")
	if v := t.get("listen"); v.present() {
		c.Relay.Listen = v.listenAddress(defaultRelayListen)
	}
	if v := t.get("hold"); v.present() {
		c.Relay.Hold = v.duration("50s", 0)
		if c.Relay.Hold > longestHold {
			v.fail("hold must be at most 5m", "shorten it; an agent that is refused can go on waiting for its request")
		}
	}
	for _, item := range t.get("hosts").texts("bursar.example.com") {
		c.Relay.Hosts = append(c.Relay.Hosts, item.proxyHost())
	}
}

// proxyHost reads a host's name. It drops a port, since the name alone tells a proxy from a web page.
func (v *value) proxyHost() string {
	host := v.data
	if name, port, err := net.SplitHostPort(host); err == nil && validPort(port) {
		host = name
	}
	if host == "" || !validHost(host) {
		v.mustBe("a list of host names, with no https://, path or wildcard", `["bursar.example.com"]`)
	}
	return strings.TrimSuffix(strings.ToLower(host), ".")
}
