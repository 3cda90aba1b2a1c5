// Package agentlyleads has agentlyleads' one screen, the catalogue.
package agentlyleads

import "bursar/internal/resource"

type screens struct{ *resource.Session }

// Extension returns what the service adds to the dashboard and the command line.
func Extension() resource.Extension {
	return resource.Extension{
		Keys: map[string]string{
			"catalog add":    "n",
			"catalog edit":   "e",
			"catalog retire": "x",
			"catalog import": "i",
		},
		Screens: func(s *resource.Session) []*resource.Resource {
			return []*resource.Resource{screens{s}.catalog()}
		},
	}
}
