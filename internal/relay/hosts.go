package relay

import (
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"bursar/internal/provider"
)

// SetHosts names the public hosts, in lower case, under which a proxy may call. It must come before the first call.
func (r *Relay) SetHosts(hosts []string) { r.hosts = hosts }

// refuseWebPage recognises a browser acting for some site: by the headers that browsers add or, on loopback, by
// a public host name that someone has pointed at this machine.
func (r *Relay) refuseWebPage(request *http.Request) *provider.Answer {
	site := request.Header.Get("Sec-Fetch-Site")
	if request.Header.Get("Origin") != "" || site != "" && site != "none" {
		return new(refuse(http.StatusForbidden, "web_page",
			"The relay does not serve web pages, and this call has a browser's Origin or Sec-Fetch-Site header."))
	}
	local, _ := request.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	if local == nil || !local.IP.IsLoopback() {
		return nil
	}
	host := (&url.URL{Host: request.Host}).Hostname()
	host = strings.TrimSuffix(strings.ToLower(host), ".")
	if !isPublicName(host) || slices.Contains(r.hosts, host) {
		return nil
	}
	return new(refuse(http.StatusForbidden, "web_page",
		"The relay does not know the host name %.255q. If a proxy of yours sends it, add it to [relay] hosts "+
			"in Bursar's config, and restart Bursar.", host))
}

func isPublicName(host string) bool {
	if _, err := netip.ParseAddr(host); err == nil {
		return false
	}
	isLocalName := strings.HasSuffix(host, ".localhost") || strings.HasSuffix(host, ".internal")
	return strings.Contains(host, ".") && !isLocalName
}
