package agentsor

import "slices"

// Inbox holds the signing secrets of the webhooks that this program receives itself. There may be
// several, since no route deletes a webhook and an earlier one goes on delivering.
type Inbox interface {
	Keep(secret string) error
	Secrets() ([]string, error)
}

// Authentic reports whether header, the value of X-Agentsor-Signature, signs body with a secret in
// c's inbox. Nothing is authentic without one.
func (c *Client) Authentic(body []byte, header string) (bool, error) {
	if c.Inbox == nil {
		return false, nil
	}
	secrets, err := c.Inbox.Secrets()
	return slices.ContainsFunc(secrets, func(secret string) bool { return verifyWebhook(secret, body, header) }), err
}
