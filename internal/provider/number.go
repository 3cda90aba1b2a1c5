package provider

import (
	"bursar/clients"
	"bursar/internal/domain"
)

// Amount converts a number that a client has read. One that the service left out is unknown, not zero.
func Amount(n clients.Number) domain.Amount {
	if !n.Valid {
		return domain.Amount{}
	}
	return domain.Exact(n.Decimal)
}

// Number converts an amount for a client to send.
func Number(a domain.Amount) clients.Number {
	return clients.Number{Decimal: a.Decimal(), Valid: a.Known()}
}
