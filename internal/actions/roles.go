package actions

import (
	"fmt"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/provider"
)

// Actor is a person, known by the key or the login that they came in with.
type Actor struct {
	Name string
	Role domain.Role
	Via  domain.Via // how they confirm what they order
	// WhyViewer, if set, is what a refusal says in place of the roles.
	WhyViewer string
}

const localSuffix = " (local)"

// Local returns the actor at this machine's own terminal.
func Local(login string, role domain.Role) Actor { return Actor{Name: login + localSuffix, Role: role} }

// IsLocal reports whether the actor is at this machine, and so may use its files.
func (a Actor) IsLocal() bool { return strings.HasSuffix(a.Name, localSuffix) }

// Person returns the actor's name without the mark of a local login.
func (a Actor) Person() string { return strings.TrimSuffix(a.Name, localSuffix) }

// Authorize returns why the actor may not use a verb, or nil. This is the one check of roles.
func (s Session) Authorize(verb *provider.Verb) error {
	switch {
	case s.Actor.Role >= verb.Role:
		return nil
	case s.Actor.WhyViewer != "":
		return fmt.Errorf("%s is refused: %s", verb.Name, s.Actor.WhyViewer)
	case s.Actor.IsLocal():
		return fmt.Errorf("this session is read-only (a viewer), and to %s takes the %s role", verb.Name, verb.Role)
	}
	return fmt.Errorf("%s has the %s role, and to %s takes the %s role",
		s.Actor.Name, s.Actor.Role, verb.Name, verb.Role)
}
