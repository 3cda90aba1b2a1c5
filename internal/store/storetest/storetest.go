// Package storetest builds large stores for benchmarks.
package storetest

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/store"
)

// Agents is how many agents Fill makes.
const Agents = 500

// Words to filter Fill's history by.
const (
	Common = "dataset"  // in about a sixth of the rows
	Rare   = "zeppelin" // in one row of 20,000
	Absent = "xylophone"
)

var (
	trades = strings.Fields("scout buyer crawler writer planner auditor courier tester broker indexer")
	items  = []string{
		"GPU hour, batch %d",
		"Dataset licence %d",
		"Web search, %d queries",
		"Translation of %d pages",
		"Storage, bucket %d",
		"Captcha pack %d",
	}
)

// Agent returns the id of the nth agent.
func Agent(n int) string { return fmt.Sprintf("%s-%03d", trades[n%len(trades)], n) }

// perWrite is how many rows go into one transaction.
const perWrite = 20_000

// Fill gives an AFG account its agents, their wallets, and a history of that many rows over the past 90
// days that adds up to each balance. The rows are the same every time but for their times. A store that
// has them already is left alone, so a folder can be kept between runs. Open it as Scratch for speed.
func Fill(ctx context.Context, s *store.Store, account string, rows int) error {
	have, err := store.Wallets.Count(ctx, s, store.Query{Account: account}, Agents)
	if err != nil || have == Agents {
		return err
	}
	const span = 90 * 24 * time.Hour
	h := history{
		account: account,
		random:  rand.New(rand.NewPCG(1, 2)),
		start:   s.Now().Add(-span),
		step:    span / time.Duration(max(rows, 1)),
	}
	for done := 0; done < rows; {
		err := s.Write(ctx, func(tx *store.Tx) error {
			for end := min(done+perWrite, rows); done < end; done++ {
				if _, err := store.Transactions.Add(ctx, tx, h.transaction(done)); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return s.Write(ctx, func(tx *store.Tx) error {
		for n, balance := range h.balances {
			r := domain.Record{Account: account, ID: Agent(n), Agent: Agent(n), Status: domain.Active, At: h.start}
			if err := store.Agents.Save(ctx, tx, domain.Agent{Record: r}); err != nil {
				return err
			}
			r.Kind = domain.KindAvailable
			r.Amount = domain.Whole(balance)
			r.Unit = domain.Credits
			r.At = tx.Now()
			if err := store.Wallets.Save(ctx, tx, domain.Wallet{Record: r}); err != nil {
				return err
			}
		}
		return nil
	})
}

// history makes up transactions, and keeps the balances that they lead to.
type history struct {
	account  string
	random   *rand.Rand
	start    time.Time
	step     time.Duration
	balances [Agents]int64
}

func (h *history) transaction(i int) domain.Transaction {
	n := min(h.random.IntN(Agents), h.random.IntN(Agents*2)) // some agents are busier than others
	kind := domain.KindSpend
	amount := -1 - h.random.Int64N(1+h.random.Int64N(400))
	description := fmt.Sprintf(items[h.random.IntN(len(items))], 1+h.random.IntN(900))
	switch {
	case h.balances[n]+amount < 0:
		kind = domain.KindPurchase
		amount = 1000 * (1 + h.random.Int64N(5))
		description = "Credits bought by card"
	case h.random.IntN(50) == 0:
		kind = domain.KindRefund
		amount = -amount
	}
	if i%20_000 == 10_000 {
		description = "Zeppelin survey flight"
	}
	h.balances[n] += amount
	return domain.Transaction{
		Record: domain.Record{
			Account:     h.account,
			ID:          strconv.Itoa(i + 1),
			Agent:       Agent(n),
			Kind:        kind,
			Description: description,
			Amount:      domain.Whole(amount),
			Unit:        domain.Credits,
			At:          h.start.Add(h.step * time.Duration(i+1)),
		},
		Wallet:  Agent(n),
		Balance: domain.Whole(h.balances[n]),
	}
}
