package agentsor

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"slices"

	"bursar/internal/builtin/rest"
)

const maxWebhooks = 20 // per operator

var eventTypes = []string{"escrow.created", "escrow.settled", "escrow.refunded", "escrow.disputed", "agent.registered"}

type webhook struct {
	ID          string    `db:"id" json:"id"`
	OperatorID  string    `db:"operator_id" json:"-"`
	URL         string    `db:"url" json:"url"`
	Events      []string  `db:"events,json" json:"events"`
	Description rest.Text `db:"description" json:"description"`
	Active      bool      `db:"active" json:"active"`
	Secret      string    `db:"secret" json:"-"`
	CreatedAt   rest.Time `db:"created_at" json:"createdAt"`
}

var webhooks = rest.NewTable[webhook]("webhooks")

func registerWebhook(c *rest.Call, who caller) (any, error) {
	var in struct {
		URL         string    `json:"url"`
		Events      []string  `json:"events"`
		Description rest.Text `json:"description"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	err := cmp.Or(rest.Length("url", in.URL, 1, maxText), rest.CheckEndpoint("url", in.URL), rest.Length("description", in.Description, 0, maxText))
	events := []string{}
	for _, event := range in.Events {
		if err = cmp.Or(err, rest.OneOf("events", event, eventTypes...)); err == nil && !slices.Contains(events, event) {
			events = append(events, event)
		}
	}
	if err != nil {
		return nil, err
	}
	w := &webhook{newID("wh"), who.operator.ID, in.URL, events, in.Description, true, rest.NewToken("whsec_"), c.Now}
	// No route deletes a webhook, so a new one replaces any for the same URL, or else the oldest.
	err = cmp.Or(
		c.Exec("DELETE FROM webhooks WHERE operator_id = ? AND url = ?", w.OperatorID, w.URL),
		webhooks.Insert(c, w),
		c.Exec("DELETE FROM webhooks WHERE id IN (SELECT id FROM webhooks WHERE operator_id = ? ORDER BY rowid DESC LIMIT -1 OFFSET ?)", w.OperatorID, maxWebhooks),
	)
	c.Status = http.StatusCreated
	return struct {
		Endpoint *webhook `json:"endpoint"`
		Secret   string   `json:"secret"`
	}{w, w.Secret}, err
}

// announce tells the webhooks of the two operators, who may be one, about an event.
func announce[T any](c *rest.Call, event string, data T, operatorID, otherID string) error {
	listening, err := webhooks.All(c, "WHERE active AND operator_id IN (?, ?)", operatorID, otherID)
	if err != nil {
		return err
	}
	payload := struct {
		Event     string    `json:"event"`
		Data      T         `json:"data"`
		CreatedAt rest.Time `json:"createdAt"`
	}{event, data, c.Now}
	for _, w := range listening {
		if len(w.Events) == 0 || slices.Contains(w.Events, event) {
			if err := sendSigned(c, w.URL, w.Secret, payload); err != nil {
				return err
			}
		}
	}
	return nil
}

func sendSigned(c *rest.Call, url, secret string, payload any) error {
	body, err := json.Marshal(payload)
	if err != nil {
		return err
	}
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write(body)
	c.Send(rest.Letter{URL: url, Body: body, Header: map[string]string{"X-Agentsor-Signature": "sha256=" + hex.EncodeToString(mac.Sum(nil))}})
	return nil
}
