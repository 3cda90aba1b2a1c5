package relay

import (
	"net/url"
	"slices"
	"strings"

	"bursar/internal/provider"
)

// splitPath returns a path's segments. It refuses those that another server might fold away, and so route
// differently than we do.
func splitPath(escaped string) (segments []string, ok bool) {
	for part := range strings.SplitSeq(strings.TrimSuffix(strings.TrimPrefix(escaped, "/"), "/"), "/") {
		segment, err := url.PathUnescape(part)
		if err != nil || part == "." || part == ".." || part == "" && segments != nil {
			return nil, false
		}
		segments = append(segments, segment)
	}
	return segments, true
}

// joinPath is the reverse of splitPath. A segment of dots is escaped, so that no server folds it.
func joinPath(segments []string) string {
	var path strings.Builder
	for _, segment := range segments {
		path.WriteString("/")
		if strings.Trim(segment, ".") == "" {
			path.WriteString(strings.ReplaceAll(segment, ".", "%2E"))
		} else {
			path.WriteString(url.PathEscape(segment))
		}
	}
	return path.String()
}

func trimBasePath(path []string, base string) []string {
	if base == "" {
		return path
	}
	prefix := strings.Split(base, "/")
	if len(path) >= len(prefix) && slices.Equal(path[:len(prefix)], prefix) {
		return path[len(prefix):]
	}
	return path
}

// findRoute returns the first of the provider's routes that matches a call.
func findRoute(c *call) (route provider.Route, found bool) {
	service := c.Account.Provider
	// Where the relay enforces rules, an agent must not reach the spend by way of a route that is only passed on.
	mayEscape := slices.ContainsFunc(c.Path, leavesItsDirectory) && provider.GatesSpends(service)
	for _, route := range service.Relay.Routes {
		passedOn := route.Spend == nil && !route.AwaitsRequest
		if mayEscape && passedOn && route.Access != provider.OwnerSecret {
			continue
		}
		if route.Matches(c.Method, c.Path) {
			return route, true
		}
	}
	return provider.Route{}, false
}

// leavesItsDirectory reports whether a segment would lead to another route at a server that unescapes a path
// before it folds it, as "..%2Fspend" does.
func leavesItsDirectory(segment string) bool {
	if !strings.ContainsAny(segment, `/\`) {
		return false
	}
	parts := strings.Split(strings.ReplaceAll(segment, `\`, "/"), "/")
	return slices.ContainsFunc(parts, func(part string) bool { return strings.HasPrefix(part, "..") })
}
