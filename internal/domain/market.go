package domain

import "time"

// CreditFile is what AFG's bureau holds on an agent, whose id it has.
type CreditFile struct {
	Record
	Score   Amount
	Grade   string
	AgeDays Amount
	OnTime  Amount // a count of payments, as are Late and Missed
	Late    Amount
	Missed  Amount
	Reports []Conduct
}

// Conduct is one report to the bureau.
type Conduct struct {
	Kind     string    `json:"kind"`
	Reporter string    `json:"reporter,omitempty"`
	Notes    string    `json:"notes,omitempty"`
	Amount   Amount    `json:"amount,omitzero"`
	At       time.Time `json:"at,omitzero"`
}

// CreditAccount is an account that the bureau knows an agent to have. Description is its platform, Kind
// its type and Amount its credit limit.
type CreditAccount struct{ Record }

// Offer is an agent in Agentsor's marketplace. Amount is its price, Kind what the price is for, and At
// when it was last seen there.
type Offer struct {
	Record
	Score        Amount
	Verified     bool
	Capabilities []string
	Tier         string
	Policy       string
	Version      string
}

// Operator is the owner's profile on Agentsor. Its id is OperatorWallet, Kind is private or company,
// Amount the wallet's balance, and At when the account was made.
type Operator struct {
	Record
	OperatorID string
	Email      string
	Company    string
	Plan       string
}
