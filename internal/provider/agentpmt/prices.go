package agentpmt

import (
	"context"
	"slices"
	"sync"
	"time"

	"bursar/clients"
	api "bursar/clients/agentpmt"
	"bursar/internal/provider"
)

// A purchase names a tool and no price. The stored catalogue is polled too seldom to limit spends by, so the relay
// reads one of its own.
const (
	priceLifetime = 30 * time.Second
	// retryPrices is how soon the catalogue is read again for a tool that it lacks, or after a failure.
	retryPrices  = 2 * time.Second
	priceTimeout = 10 * time.Second
	// oldestPrice is how long prices stand in for newer ones that cannot be read.
	oldestPrice = 5 * time.Minute
)

// priceList is an account's catalogue, as last read.
type priceList struct {
	mu      sync.Mutex // held during a read, so that purchases which come together share one
	tools   []api.Tool
	readAt  time.Time
	triedAt time.Time
}

// findTool returns the tool with that id, slug or title. Its price is unknown if the catalogue cannot be read, or
// has no such tool, or several that cost differently.
func findTool(ctx context.Context, account *provider.Account, named string) api.Tool {
	list := &provider.ClientOf[*connection](account).prices
	list.mu.Lock()
	defer list.mu.Unlock()
	isNamed := func(tool api.Tool) bool {
		return string(tool.ProductID) == named || tool.Name == named || tool.DisplayName == named
	}
	outdated := time.Since(list.readAt) > priceLifetime || !slices.ContainsFunc(list.tools, isNamed)
	if outdated && time.Since(list.triedAt) > retryPrices {
		list.read(ctx, Client(account))
	}

	var found api.Tool
	for _, tool := range list.tools {
		switch {
		case !isNamed(tool):
		case found.ProductID == "":
			found = tool
		case !provider.Amount(found.Price).Equal(provider.Amount(tool.Price)):
			found.Price = clients.Number{}
		}
	}
	return found
}

// read keeps no error: the poller reports an account that fails.
func (l *priceList) read(ctx context.Context, client *api.Client) {
	ctx, cancel := context.WithTimeout(ctx, priceTimeout)
	defer cancel()
	catalog, err := client.Tools(ctx)
	l.triedAt = time.Now()
	switch {
	case err == nil:
		l.tools = catalog.Tools
		l.readAt = l.triedAt
	case time.Since(l.readAt) > oldestPrice:
		l.tools = nil
	}
}
