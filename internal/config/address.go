package config

import (
	"cmp"
	"net"
	"net/netip"
	"net/url"
	"regexp"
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
	switch {
	case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || strings.ContainsFunc(text, unicode.IsSpace):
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
var hostName = regexp.MustCompile(`^([\w-]+\.)*[\w-]*[A-Za-z][\w-]*\.?$`)

// listenAddress reads HOST:PORT. No host means every interface, and port 0 any free port.
func (v *value) listenAddress(example string) string {
	address := v.text(example)
	host, port, err := net.SplitHostPort(address)
	_, notIP := netip.ParseAddr(host)
	if err != nil || !validPort(port) || host != "" && notIP != nil && !hostName.MatchString(host) {
		v.mustBe("a host and a port up to 65535", strconv.Quote(example))
	}
	return address
}

func validPort(port string) bool {
	_, err := strconv.ParseUint(port, 10, 16)
	return err == nil
}
