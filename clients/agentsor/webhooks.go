package agentsor

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"strings"

	"bursar/clients"
	"bursar/clients/internal/rest"
)

// NewWebhook describes where events should be sent.
type NewWebhook struct {
	URL         string   `json:"url"`
	Events      []string `json:"events,omitempty"` // none means all
	Description string   `json:"description,omitempty"`
}

// Webhook is a registered endpoint with its secret, which is never shown again.
type Webhook struct {
	Endpoint struct {
		ID     clients.ID `json:"id"`
		URL    string     `json:"url"`
		Events []string   `json:"events"`
		Active bool       `json:"active"`
	} `json:"endpoint"`
	Secret string `json:"secret"`
}

// UnmarshalJSON takes an endpoint as active unless the answer says that it is not.
func (w *Webhook) UnmarshalJSON(data []byte) error {
	type plain Webhook
	w.Endpoint.Active = true
	return json.Unmarshal(data, (*plain)(w))
}

// RegisterWebhook subscribes a URL to events.
func (c *Client) RegisterWebhook(ctx context.Context, w NewWebhook) (Webhook, error) {
	r := rest.Request{Method: http.MethodPost, Path: "/v1/webhooks", Auth: c.operator, JSON: w}
	return rest.Do(ctx, c.conn, r, func(w *Webhook) bool { return w.Endpoint.ID != "" && w.Secret != "" })
}

// verifyWebhook reports whether header, the value of X-Agentsor-Signature, signs
// body with secret. An empty secret verifies nothing, as anyone can sign with it.
func verifyWebhook(secret string, body []byte, header string) bool {
	digits, labelled := strings.CutPrefix(header, "sha256=")
	signature, err := hex.DecodeString(digits)
	if secret == "" || !labelled || err != nil {
		return false
	}
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write(body)
	return hmac.Equal(signature, mac.Sum(nil))
}
