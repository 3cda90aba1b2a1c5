package relay

import (
	"net/url"
	"path"
	"slices"
	"strings"

	"bursar/internal/provider"
)

// splitPath returns a path's segments, of which there is at least one. It drops the empty ones, which come of joining
// a base URL and a path, and the call is forwarded without them. It refuses those that another server might fold away,
// and so route differently than we do.
func splitPath(escaped string) (segments []string, ok bool) {
	for part := range strings.FieldsFuncSeq(escaped, func(r rune) bool { return r == '/' }) {
		segment, err := url.PathUnescape(part)
		if err != nil || part == "." || part == ".." {
			return nil, false
		}
		segments = append(segments, segment)
	}
	if segments == nil {
		return []string{""}, true
	}
	return segments, true
}

// joinPath is the reverse of splitPath. A segment of dots is escaped, so that no server folds it.
func joinPath(segments []string) string {
	var joined strings.Builder
	for _, segment := range segments {
		joined.WriteString("/")
		if strings.Trim(segment, ".") == "" {
			joined.WriteString(strings.ReplaceAll(segment, ".", "%2E"))
		} else {
			joined.WriteString(url.PathEscape(segment))
		}
	}
	return joined.String()
}

func trimBasePath(segments []string, base string) []string {
	if base == "" {
		return segments
	}
	prefix := strings.Split(base, "/")
	if len(segments) >= len(prefix) && slices.Equal(segments[:len(prefix)], prefix) {
		return segments[len(prefix):]
	}
	return segments
}

// findRoute returns the first of the provider's routes that matches a call.
func findRoute(c *call) (route provider.Route, found bool) {
	service := c.Account.Provider
	// An agent must not reach another route by way of one that is only passed on. With a Bursar key that could be
	// any of the owner's.
	isLimited := provider.KnowsSpenders(service) || provider.SellsModelCalls(service)
	mayEscape := isLimited && slices.ContainsFunc(c.Path, leavesItsDirectory) ||
		c.bursarKey != "" && slices.ContainsFunc(c.Path, hasSeparator)
	for _, route := range service.Relay.Routes {
		passedOn := !isPriced(route) && route.Local == provider.NotLocal
		if mayEscape && passedOn && route.Access != provider.OwnerSecret {
			continue
		}
		if !route.Matches(c.Method, c.Path) {
			continue
		}
		if passedOn && isDisguisedSpend(c) {
			break
		}
		return route, true
	}
	return provider.Route{}, false
}

func isPriced(route provider.Route) bool { return route.Spend != nil || route.IsMetered() }

// isDisguisedSpend reports whether a lenient server would take a call for a spend, as it might "/V1/Escrow;x".
func isDisguisedSpend(c *call) bool {
	var segments []string
	for segment := range strings.SplitSeq(strings.ReplaceAll(strings.Join(c.Path, "/"), `\`, "/"), "/") {
		name, _, _ := strings.Cut(segment, ";")
		segments = append(segments, strings.ToLower(strings.TrimSpace(name)))
	}
	folded := strings.Split(path.Clean("/" + strings.Join(segments, "/"))[1:], "/")
	return slices.ContainsFunc(c.Account.Provider.Relay.Routes, func(route provider.Route) bool {
		return isPriced(route) && route.Matches(strings.ToUpper(c.Method), folded)
	})
}

func hasSeparator(segment string) bool { return strings.ContainsAny(segment, `/\`) }

// leavesItsDirectory reports whether a segment would lead to another route at a server that unescapes a path
// before it folds it, as "..%2Fspend" does.
func leavesItsDirectory(segment string) bool {
	if !hasSeparator(segment) {
		return false
	}
	parts := strings.Split(strings.ReplaceAll(segment, `\`, "/"), "/")
	return slices.ContainsFunc(parts, func(part string) bool { return strings.HasPrefix(part, "..") })
}
