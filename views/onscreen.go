package views

import (
	"context"
	"time"

	"bursar/internal/domain"
	"bursar/internal/provider/afg"
	"bursar/internal/provider/paygent"
	"bursar/internal/store"
)

const (
	// crowded is the number of sources from which the poller reads an account's quiet ones less often.
	crowded = 40
	// nearCursor is how many rows on each side of the cursor count as being on screen.
	nearCursor = 20
)

// favour has the poller keep the agents around the cursor as fresh as busy ones. However many sessions
// show an agent, it is read no more often than the refresh setting.
func (b *Board) favour(ctx context.Context, rows []*shownRow, cursor int) error {
	var sources []domain.Source
	for _, row := range rows[max(cursor-nearCursor, 0):min(cursor+nearCursor, len(rows))] {
		r := row.Base()
		h := b.seen().account(r.Account)
		topic := map[domain.Service]domain.Topic{afg.Provider.Service: afg.TopicAgent, paygent.Provider.Service: paygent.TopicUser}[h.Service]
		if topic != "" && h.Sources > crowded && !h.StaleFor(r.Agent) && b.Store.Now().Sub(b.seen().wallet(r.Account, r.Agent).At) > b.Refresh {
			sources = append(sources, domain.Source{Account: r.Account, Topic: topic, Subject: r.Agent})
		}
	}
	if len(sources) == 0 || !b.favoured.due(b.Store.Now(), time.Second) {
		return nil
	}
	return b.Store.Write(ctx, func(tx *store.Tx) (err error) {
		for i := 0; i < len(sources) && err == nil; i++ {
			err = tx.Prioritize(ctx, sources[i], b.Refresh)
		}
		return err
	})
}
