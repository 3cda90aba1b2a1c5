package relay

import (
	"context"
	"net/http"

	"bursar/internal/domain"
	"bursar/internal/provider"
)

type healthBody struct {
	Status   string                      `json:"status"`
	Accounts map[domain.AccountState]int `json:"accounts"` // how many are in each state
}

// health answers 200 for as long as the store can be read and written. A failing account makes it "degraded" but
// not an error, since restarting Bursar would not mend a service. It names no account and no figure.
func (r *Relay) health(ctx context.Context) provider.Answer {
	accounts, err := r.store.Health(ctx)
	if err != nil {
		return r.storeUnavailable(err, "it is not healthy")
	}
	if err := r.store.CheckWritable(ctx); err != nil {
		return r.storeUnavailable(err, "spends are refused: the disk is full, or the store cannot be written")
	}
	body := healthBody{Status: "ok", Accounts: map[domain.AccountState]int{}}
	for _, account := range accounts {
		state := account.State()
		body.Accounts[state]++
		if state != domain.Fresh && state != domain.Loading {
			body.Status = "degraded"
		}
	}
	return reply(http.StatusOK, body)
}
