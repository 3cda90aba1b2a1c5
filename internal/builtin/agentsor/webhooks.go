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
	if err := cmp.Or(
		rest.Length("url", in.URL, 1, maxText),
		rest.CheckEndpoint("url", in.URL),
		rest.Length("description", in.Description, 0, maxText),
	); err != nil {
		return nil, err
	}
	events := []string{}
	for _, event := range in.Events {
		if err := rest.OneOf("events", event, eventTypes...); err != nil {
			return nil, err
		}
		if !slices.Contains(events, event) {
			events = append(events, event)
		}
	}
	w := &webhook{
		ID:          newID("wh"),
		OperatorID:  who.operator.ID,
		URL:         in.URL,
		Events:      events,
		Description: in.Description,
		Active:      true,
		Secret:      rest.NewToken("whsec_"),
		CreatedAt:   c.Now,
	}
	err := w.insert(c)
	c.Status = http.StatusCreated
	return struct {
		Endpoint *webhook `json:"endpoint"`
		Secret   string   `json:"secret"`
	}{w, w.Secret}, err
}

// insert stores a new webhook. No route deletes one, so it replaces any for the same URL, and beyond maxWebhooks
// the oldest.
func (w *webhook) insert(c *rest.Call) error {
	if err := c.Exec("DELETE FROM webhooks WHERE operator_id = ? AND url = ?", w.OperatorID, w.URL); err != nil {
		return err
	}
	if err := webhooks.Insert(c, w); err != nil {
		return err
	}
	const deleteOldest = `DELETE FROM webhooks WHERE id IN (
		SELECT id FROM webhooks WHERE operator_id = ? ORDER BY rowid DESC LIMIT -1 OFFSET ?)`
	return c.Exec(deleteOldest, w.OperatorID, maxWebhooks)
}

// announce sends an event to the webhooks of two operators, who may be the same.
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
	c.Send(rest.Webhook{
		URL:    url,
		Body:   body,
		Header: map[string]string{"X-Agentsor-Signature": "sha256=" + hex.EncodeToString(mac.Sum(nil))},
	})
	return nil
}
