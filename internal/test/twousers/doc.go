// Package twousers tests the set-up that keeps an agent from the owner's powers: `bursar serve` as one OS user, the
// agent as another, and the owner over SSH.
package twousers
