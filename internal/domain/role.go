package domain

import "slices"

// Role is what a person may do. Each role may do all that those before it may.
type Role int

// The roles.
const (
	Viewer Role = iota
	Approver
	Owner
)

var roleNames = [...]string{"viewer", "approver", "owner"}

func (r Role) String() string { return roleNames[r] }

// RoleNames returns the names of the roles, from the least to the greatest.
func RoleNames() []string { return slices.Clone(roleNames[:]) }

// RoleNamed returns the role of that name, and Viewer for any other.
func RoleNamed(name string) Role {
	for role := range Owner + 1 {
		if role.String() == name {
			return role
		}
	}
	return Viewer
}
