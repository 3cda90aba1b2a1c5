package domain

import "time"

// RequestStatus is what the relay tells an agent about its request.
type RequestStatus struct {
	ID       string `json:"id"`
	Status   Status `json:"status"`
	Reason   string `json:"reason"`
	Inferred bool   `json:"inferred,omitempty"`
	// SendAgain is set while a held request is approved, and its call has yet to be sent again.
	SendAgain bool `json:"send_again,omitempty"`
}

// Budget is what the relay tells an agent about its limits on one account. A limit that it does not have is unknown.
type Budget struct {
	Agent     string   `json:"agent"`
	Account   string   `json:"account"`
	Status    Status   `json:"status"`
	Unit      Unit     `json:"unit"`
	AskAbove  Amount   `json:"ask_above"`
	DenyAbove Amount   `json:"deny_above"`
	Caps      []CapUse `json:"caps"`
}

// CapUse is how far an agent has come towards one of its caps.
type CapUse struct {
	Period   string    `json:"period"` // "day", "week" or "month"
	Cap      Amount    `json:"cap"`
	Spent    Amount    `json:"spent"`
	Left     Amount    `json:"left"` // never below zero, although approved spends may pass a cap
	ResetsAt time.Time `json:"resets_at"`
}
