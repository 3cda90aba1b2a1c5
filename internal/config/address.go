package config

import (
	"cmp"
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"unicode"
)

// baseURL reads a service's URL. No message repeats it, since it may hold credentials.
func (v *value) baseURL(example, defaultPath string) string {
	text := strings.TrimRight(v.text(example), "/")
	if strings.EqualFold(text, builtinURL) {
		return builtinURL
	}
	u, err := url.Parse(text)
	isWebAddress := err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != ""
	switch {
	case !isWebAddress || strings.ContainsFunc(text, unicode.IsSpace):
		v.mustBe(`"builtin" or an address that starts with https:// or http://`, strconv.Quote(example))
	case u.User != nil:
		v.fail(v.key+" holds a user name or password", "remove it, and put the token in secret")
	case strings.ContainsAny(text, "?#"):
		v.fail(v.key+" has a query or fragment", `remove everything from the "?" or "#" on`)
	case u.Port() != "" && !validPort(u.Port()):
		v.fail(v.key+" has a port above 65535", "correct the port")
	default:
		return u.Scheme + "://" + strings.ToLower(u.Host) + cmp.Or(u.EscapedPath(), defaultPath)
	}
	return ""
}

// The last label needs a letter, so that a mistyped IP address is not taken for a name.
var hostName = lazyRegexp(`^([\w-]+\.)*[\w-]*[A-Za-z][\w-]*\.?$`)

// listenAddress reads HOST:PORT. No host means every interface, and port 0 any free port.
func (v *value) listenAddress(example string) string {
	address := v.text(example)
	host, port, err := net.SplitHostPort(address)
	if err != nil || !validPort(port) || !validHost(host) {
		v.mustBe("a host and a port up to 65535", strconv.Quote(example))
	}
	return address
}

// validHost accepts an IP address, a host name, or no host at all.
func validHost(host string) bool {
	_, err := netip.ParseAddr(host)
	return host == "" || err == nil || hostName().MatchString(host)
}

func validPort(port string) bool {
	_, err := strconv.ParseUint(port, 10, 16)
	return err == nil
}
