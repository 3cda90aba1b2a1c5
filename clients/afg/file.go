package afg

import (
	"cmp"
	"encoding/json"

	"bursar/clients"
)

// The rows of a [Score] have no published shape. They are read by the names that the routes for
// writing them use, and a field of another type is left empty.

// Account is a credit account in an agent's file.
type Account struct {
	NewAccount
	ID       clients.ID   `json:"id"`
	Status   string       `json:"status"`
	OpenedAt clients.Time `json:"opened_at"`
}

// OpenAccounts returns the file's accounts that have an id.
func (s Score) OpenAccounts() (accounts []Account) {
	for _, raw := range s.Accounts {
		var row struct {
			Account
			AccountID clients.ID   `json:"account_id"`
			CreatedAt clients.Time `json:"created_at"`
		}
		decodeEachField(raw, &row)
		row.ID = cmp.Or(row.ID, row.AccountID)
		row.OpenedAt = cmp.Or(row.OpenedAt, row.CreatedAt)
		if row.ID != "" {
			accounts = append(accounts, row.Account)
		}
	}
	return accounts
}

// Filed is a report in an agent's file.
type Filed struct {
	Report
	CreatedAt clients.Time `json:"created_at"`
}

// RecentReports returns the file's reports that have a type.
func (s Score) RecentReports() (reports []Filed) {
	for _, raw := range s.Reports {
		var row Filed
		decodeEachField(raw, &row)
		if row.Type != "" {
			reports = append(reports, row)
		}
	}
	return reports
}

// decodeEachField decodes an object a field at a time, so that a field of the wrong type does not lose the others.
func decodeEachField[T any](raw json.RawMessage, into *T) {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(raw, &fields) // anything but an object has none
	for name, value := range fields {
		if one, err := json.Marshal(map[string]json.RawMessage{name: value}); err == nil {
			_ = json.Unmarshal(one, into)
		}
	}
}
