package insight

import (
	"cmp"
	"context"
	"slices"

	"bursar/internal/domain"
	"bursar/internal/rules"
	"bursar/internal/store"
)

// CapReader returns the caps that hold for the agent of a wallet of model calls.
type CapReader func(ctx context.Context, wallet domain.Wallet) ([]rules.CapUse, error)

// ModelWallet is an agent's model calls of this month on one account. Its Status is the agent's.
type ModelWallet struct {
	domain.Wallet
	Caps []rules.CapUse
}

// ModelSpender is an agent's model calls of this month on all the hosted accounts, or on the built-in ones.
type ModelSpender struct {
	Agent   string
	Builtin bool
	Wallets []ModelWallet
	Models  []domain.Part // the dearest first
	Total   domain.Part
}

// Caps returns the caps that hold on any of the spender's accounts. One that accounts share is there once.
func (m ModelSpender) Caps() (caps []rules.CapUse) {
	for _, wallet := range m.Wallets {
		for _, use := range wallet.Caps {
			isShared := func(c rules.CapUse) bool { return c.Cap == use.Cap && slices.Contains(c.Accounts, wallet.Account) }
			if !slices.ContainsFunc(caps, isShared) {
				caps = append(caps, use)
			}
		}
	}
	return caps
}

// Tightest returns the cap of which least is left, since that is the one that an agent meets first.
func Tightest(caps []rules.CapUse) (use rules.CapUse, found bool) {
	if len(caps) == 0 {
		return use, false
	}
	return slices.MinFunc(caps, func(a, b rules.CapUse) int { return compareAmounts(a.Left(), b.Left()) }), true
}

// SumParts adds up what models have cost. The sum has the first one's name.
func SumParts(parts ...domain.Part) domain.Part {
	sum := domain.Part{Amount: domain.Zero, Tokens: domain.Zero, Estimated: domain.Zero}
	for _, part := range parts {
		sum.Name = cmp.Or(sum.Name, part.Name)
		sum.Amount = Sum(sum.Amount, part.Amount)
		sum.Tokens = Sum(sum.Tokens, part.Tokens)
		sum.Estimated = Sum(sum.Estimated, part.Estimated)
		sum.Unpriced += part.Unpriced
		if part.InDoubt() && part.DoubtedAt.After(sum.DoubtedAt) {
			sum.DoubtedAt = part.DoubtedAt
		}
	}
	return sum
}

// ByModel adds up the parts that are about one model, and puts the dearest first.
func ByModel(parts []domain.Part) (models []domain.Part) {
	for _, part := range parts {
		if at := slices.IndexFunc(models, func(p domain.Part) bool { return p.Name == part.Name }); at >= 0 {
			models[at] = SumParts(models[at], part)
		} else {
			models = append(models, part)
		}
	}
	slices.SortStableFunc(models, func(a, b domain.Part) int { return compareAmounts(b.Amount, a.Amount) })
	return models
}

type spenderKey struct {
	agent   string
	builtin bool
}

// readModelSpenders sets ModelSpenders, and gives each of their wallets its agent's status.
func (s *State) readModelSpenders(ctx context.Context, r *store.Store, readCaps CapReader) error {
	wallets := map[spenderKey][]ModelWallet{}
	for i, wallet := range s.Wallets {
		account, _ := r.Account(wallet.Account)
		if !account.Supplies(domain.FeedModelCalls) {
			continue
		}
		agent, err := store.Agents.Find(ctx, r, domain.AllAccounts, wallet.ID)
		if err != nil {
			return err
		}
		caps, err := readCaps(ctx, wallet)
		if err != nil {
			return err
		}
		s.Wallets[i].Status = cmp.Or(agent.Status, wallet.Status)
		key := spenderKey{agent: wallet.ID, builtin: account.Builtin}
		wallets[key] = append(wallets[key], ModelWallet{Wallet: s.Wallets[i], Caps: caps})
	}

	for key, own := range wallets {
		var parts []domain.Part
		for _, wallet := range own {
			parts = append(parts, wallet.Parts...)
		}
		s.ModelSpenders = append(s.ModelSpenders, ModelSpender{
			Agent:   key.agent,
			Builtin: key.builtin,
			Wallets: own,
			Models:  ByModel(parts),
			Total:   SumParts(parts...),
		})
	}
	slices.SortFunc(s.ModelSpenders, func(a, b ModelSpender) int {
		return cmp.Or(compareAmounts(b.Total.Amount, a.Total.Amount), cmp.Compare(a.Agent, b.Agent))
	})
	return nil
}

// ModelSpender returns an agent's model calls on the built-in accounts, or on the hosted ones.
func (s State) ModelSpender(agent string, builtin bool) (spender ModelSpender, found bool) {
	at := slices.IndexFunc(s.ModelSpenders, func(m ModelSpender) bool { return m.Agent == agent && m.Builtin == builtin })
	if at < 0 {
		return spender, false
	}
	return s.ModelSpenders[at], true
}

// ModelSpenderNamed returns an agent's real model calls or, if it has made none, its simulated ones.
func (s State) ModelSpenderNamed(agent string) (spender ModelSpender, found bool) {
	if spender, found := s.ModelSpender(agent, false); found {
		return spender, true
	}
	return s.ModelSpender(agent, true)
}

// ModelWallet returns an agent's model calls on one account. It is empty if there are none.
func (s *Snapshot) ModelWallet(account, agent string) ModelWallet {
	spender, _ := s.ModelSpender(agent, s.Account(account).Builtin)
	for _, wallet := range spender.Wallets {
		if wallet.Account == account {
			return wallet
		}
	}
	return ModelWallet{}
}

// IsAboutCap reports whether a gate event is one that an agent's model calls met at a cap of Bursar's.
func IsAboutCap(gate domain.Gate) bool {
	return slices.ContainsFunc(rules.Periods(), func(p rules.Period) bool { return gate.Kind == domain.Kind(p.Cap) })
}
