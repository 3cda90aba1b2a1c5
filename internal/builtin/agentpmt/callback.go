package agentpmt

import (
	"context"
	"encoding/json"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"bursar/internal/builtin/rest"
)

// callback is where a run's end is to be reported, and how that went.
type callback struct {
	URL         rest.Text `db:"callback_url" json:"callback_url"`
	Delivery    string    `db:"callback_status" json:"callback_status"`
	LastStatus  *int      `db:"callback_last_status" json:"callback_last_status"`
	LastError   rest.Text `db:"callback_last_error" json:"callback_last_error"`
	AttemptedAt rest.Time `db:"callback_attempted_at" json:"callback_attempted_at"`
	DeliveredAt rest.Time `db:"callback_delivered_at" json:"callback_delivered_at"`
}

func newCallback(url rest.Text) callback {
	if url == "" {
		return callback{Delivery: "skipped"}
	}
	return callback{URL: url, Delivery: "pending"}
}

type callbackClaims struct {
	jwt.RegisteredClaims
	BodyDigest string `json:"body_sha256"`
}

// sendCallback posts the finished run, with a token that ties the body to this service's public key.
func (s *service) sendCallback(c *rest.Call, r *run) error {
	if r.URL == "" {
		return nil
	}
	r.AttemptedAt = c.Now
	body, err := json.Marshal(r.reply())
	if err != nil {
		return err
	}
	token, err := jwt.NewWithClaims(jwt.SigningMethodEdDSA, callbackClaims{
		RegisteredClaims: jwt.RegisteredClaims{
			Issuer:    "bursar",
			Subject:   r.ID,
			ExpiresAt: jwt.NewNumericDate(c.Now.Add(5 * time.Minute)),
		},
		BodyDigest: rest.Digest(string(body)),
	}).SignedString(s.signingKey)
	if err != nil {
		return err
	}
	c.Send(rest.Webhook{
		URL:    string(r.URL),
		Body:   body,
		Header: map[string]string{"Authorization": "Bearer " + token},
		Done: func(status int, failure error) {
			// If this cannot be written the run keeps saying "pending", and there is nobody else to tell.
			_ = s.Update(context.Background(), func(c *rest.Call) error { return r.noteDelivery(c, status, failure) })
		},
	})
	return nil
}

// noteDelivery may write the whole row, since nothing else changes a run that has ended.
func (r *run) noteDelivery(c *rest.Call, status int, failure error) error {
	if status != 0 {
		r.LastStatus = &status
	}
	if failure != nil {
		r.Delivery = "failed"
		r.LastError = rest.Text(failure.Error())
	} else {
		r.Delivery = "delivered"
		r.DeliveredAt = c.Now
	}
	return runs.Update(c, r)
}
