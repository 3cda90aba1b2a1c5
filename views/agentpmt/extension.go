// Package agentpmt has AgentPMT's own screens, its tools and its grants of credits, and what AgentPMT adds to the
// shared ones.
package agentpmt

import "bursar/internal/resource"

type screens struct{ *resource.Session }

// Extension returns what the service adds to the dashboard and the command line.
func Extension() resource.Extension {
	return resource.Extension{
		Keys: map[string]string{
			"grants add":    "n",
			"tools buy":     "b",
			"tools report":  "i",
			"embed link":    "e",
			"workflows run": "w",
		},
		Screens: func(s *resource.Session) []*resource.Resource {
			return []*resource.Resource{screens{s}.tools(), screens{s}.grants()}
		},
		Additions: map[string]func(*resource.Session) resource.Addition{
			resource.Tasks: addToTasks,
		},
	}
}

func addToTasks(s *resource.Session) resource.Addition {
	return resource.Addition{
		Actions: resource.Actions(screens{s}.runAction()),
		Advice:  "AgentPMT workflow runs show here if they pass the relay.",
	}
}
