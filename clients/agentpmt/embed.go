package agentpmt

import (
	"context"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// Embed names a piece of the chat widget that a web page can include.
type Embed struct{ path string }

// EmbedScript is the script that loads the widget.
func EmbedScript() Embed { return Embed{"/embed.js"} }

// EmbedWorkflow is the widget for one workflow.
func EmbedWorkflow(id clients.ID) Embed { return Embed{rest.Path("/embed/{}", id)} }

// EmbedBundle is the widget for a bundle of tools and workflows.
func EmbedBundle(id clients.ID) Embed { return Embed{rest.Path("/embed/bundle/{}", id)} }

// EmbedProduct is the widget for one tool.
func EmbedProduct(id clients.ID) Embed { return Embed{rest.Path("/embed/product/{}", id)} }

// EmbedURL returns e's address without sending anything.
func (c *Client) EmbedURL(e Embed) (string, error) { return c.web.URL(e.path) }

// FetchEmbed returns e's script or page. It is public.
func (c *Client) FetchEmbed(ctx context.Context, e Embed) ([]byte, error) {
	return c.web.Document(ctx, e.path)
}
