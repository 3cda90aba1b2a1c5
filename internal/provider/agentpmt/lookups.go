package agentpmt

import (
	"context"

	"bursar/clients"
	api "bursar/clients/agentpmt"
	"bursar/internal/actions"
	"bursar/internal/provider"
)

// TokenKey reads the key that verifies AgentPMT's tokens.
func TokenKey(ctx context.Context, s actions.Session, account string) (pem, algorithm string, err error) {
	a, err := s.Executor.Accounts.On(Provider, account)
	if err != nil {
		return "", "", err
	}
	key, err := Client(a).PublicKey(ctx)
	return key.PEM, key.Algorithm, err
}

// EmbedLink returns the address of the widget for a tool, workflow or bundle, or else of its script,
// having seen that it is served.
func EmbedLink(ctx context.Context, s actions.Session, account, kind, id string) (string, error) {
	a, err := s.Executor.Accounts.On(Provider, account)
	if err != nil {
		return "", err
	}
	embed := api.EmbedScript()
	switch kind {
	case "tool":
		embed = api.EmbedProduct(clients.ID(id))
	case "workflow":
		embed = api.EmbedWorkflow(clients.ID(id))
	case "bundle":
		embed = api.EmbedBundle(clients.ID(id))
	}
	if _, err := Client(a).FetchEmbed(ctx, embed); err != nil {
		return "", err
	}
	return Client(a).EmbedURL(embed)
}

// Health asks AgentPMT how it is. It says nothing of its database.
func Health(ctx context.Context, s actions.Session, account string) (provider.ServiceHealth, error) {
	a, err := s.Executor.Accounts.On(Provider, account)
	if err != nil {
		return provider.ServiceHealth{}, err
	}
	status, err := Client(a).Health(ctx)
	return provider.ServiceHealth{Status: status}, err
}
