package desk

import (
	"context"
	"fmt"

	"bursar/internal/connect"
	"bursar/internal/domain"
)

// accountAt returns an account for a read, which any role may make and the journal does not record.
func (c Clerk) accountAt(service domain.Service, name string) (*connect.Account, error) {
	if account := c.desk.Accounts.Named(name); account != nil && account.Service == service {
		return account, nil
	}
	return nil, fmt.Errorf("%q is not an account on %s", name, service.Title())
}

// ServiceHealth asks Paygent or AgentPMT how it is. Only Paygent tells of its database.
func (c Clerk) ServiceHealth(ctx context.Context, service domain.Service, account string) (status, database string, err error) {
	a, err := c.accountAt(service, account)
	if err != nil {
		return "", "", err
	}
	if service == domain.AgentPMT {
		status, err = a.AgentPMT.Health(ctx)
		return status, "", err
	}
	health, err := a.Paygent.Health(ctx)
	return health.Status, health.Database, err
}
