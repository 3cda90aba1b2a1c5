// Package registry is the one list of the services that Bursar knows.
package registry

import (
	"bursar/internal/provider"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/agentlyleads"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/provider/agentsor"
	"bursar/internal/provider/anthropic"
	"bursar/internal/provider/openai"
	"bursar/internal/provider/openrouter"
	"bursar/internal/provider/paygent"
	"bursar/internal/resource"
	afgviews "bursar/views/afg"
	agentlyleadsviews "bursar/views/agentlyleads"
	agentpmtviews "bursar/views/agentpmt"
	agentsorviews "bursar/views/agentsor"
	modelviews "bursar/views/models"
	paygentviews "bursar/views/paygent"
)

// Services returns every service, in the order in which they are offered to the owner.
func Services() []resource.Service {
	return []resource.Service{
		{Provider: afg.Provider, Screens: afgviews.Extension()},
		{Provider: agentsor.Provider, Screens: agentsorviews.Extension()},
		{Provider: agentpmt.Provider, Screens: agentpmtviews.Extension()},
		{Provider: paygent.Provider, Screens: paygentviews.Extension()},
		{Provider: agentlyleads.Provider, Screens: agentlyleadsviews.Extension()},
		{Provider: anthropic.Provider, Screens: modelviews.Extension()},
		{Provider: openai.Provider, Screens: modelviews.Extension()},
		{Provider: openrouter.Provider, Screens: modelviews.Extension()},
	}
}

// Providers returns the providers of Services.
func Providers() provider.List { return resource.ProvidersOf(Services()) }
