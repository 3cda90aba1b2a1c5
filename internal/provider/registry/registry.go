// Package registry is the one list of the services that Bursar knows.
package registry

import (
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentlyleads"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/provider/agentsor"
	"bursar/internal/provider/paygent"
)

// Providers returns every service's provider, in the order in which they are offered to the owner.
func Providers() provider.List {
	return provider.List{afg.Provider, agentsor.Provider, agentpmt.Provider, paygent.Provider, agentlyleads.Provider}
}
