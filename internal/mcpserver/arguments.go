package mcpserver

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"bursar/clients"
	"bursar/internal/relayclient"
	"bursar/internal/typed"
)

// maxWait keeps a tool call within the 60 seconds after which some clients give up.
const maxWait = 50 * time.Second

// numberOrText is a JSON number or string, as text. Models send either, and no float may hold an amount.
type numberOrText string

func (n *numberOrText) UnmarshalJSON(data []byte) error {
	if data[0] == '"' || string(data) == "null" {
		return json.Unmarshal(data, (*string)(n))
	}
	var number clients.Number // it may have an exponent
	if err := json.Unmarshal(data, &number); err != nil {
		return fmt.Errorf("%.40s is too large or too fine a number", data)
	}
	*n = numberOrText(number.Decimal.String())
	return nil
}

type spendArguments struct {
	Amount numberOrText `json:"amount" jsonschema:"credits, such as 250, or dollars as text, such as $2.50"`
	Item   string       `json:"item" jsonschema:"what you want to buy"`
	Key    numberOrText `json:"idempotency_key" jsonschema:"a name for this one purchase, with a random part"`
	URL    string       `json:"url,omitempty" jsonschema:"where it is bought"`
	Reason string       `json:"reason,omitempty" jsonschema:"why you need it, for your owner to read"`
	waitArgument
}

func (a spendArguments) spend() (relayclient.Spend, error) {
	amount, err := typed.Credits(string(a.Amount))
	key := strings.TrimSpace(string(a.Key))
	switch {
	case err != nil:
		return relayclient.Spend{}, fmt.Errorf("amount: %w", err)
	case amount.Sign() <= 0:
		return relayclient.Spend{}, fmt.Errorf("amount: %s is not above zero", amount)
	case strings.TrimSpace(a.Item) == "":
		return relayclient.Spend{}, errors.New("item is empty: say what you want to buy")
	case key == "" || strings.ContainsFunc(key, unicode.IsControl):
		return relayclient.Spend{}, errors.New("idempotency_key must be one line of text, such as gpu-k7q2x9")
	}
	return relayclient.Spend{Amount: amount, Item: a.Item, Description: a.Reason, URL: a.URL, IdempotencyKey: key}, nil
}

type idArgument struct {
	ID numberOrText `json:"id" jsonschema:"the id that request_spend gave"`
}

func (a idArgument) id() (string, error) {
	id := strings.TrimSpace(string(a.ID))
	if id == "" {
		return "", errors.New("id is empty: give the id that request_spend gave")
	}
	return typed.ID(id), nil
}

type checkArguments struct {
	idArgument
	waitArgument
}

type waitArgument struct {
	Seconds numberOrText `json:"wait_seconds,omitempty" jsonschema:"how long to wait for a decision; 50 at most"`
}

func (a waitArgument) wait() (time.Duration, error) {
	if a.Seconds == "" {
		return maxWait, nil
	}
	if length, err := typed.Duration(string(a.Seconds)); err == nil && length >= 0 {
		return min(length, maxWait), nil
	}
	seconds, err := strconv.ParseFloat(strings.TrimSpace(string(a.Seconds)), 64)
	if err != nil || math.IsNaN(seconds) || seconds < 0 {
		return 0, fmt.Errorf("wait_seconds: %.40q is not a number of seconds, such as 0 or 30", a.Seconds)
	}
	return time.Duration(min(seconds, maxWait.Seconds()) * float64(time.Second)), nil
}
