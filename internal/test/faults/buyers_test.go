package faults

import (
	"maps"
	"time"

	"github.com/shopspring/decimal"

	agentpmtapi "bursar/clients/agentpmt"
	"bursar/internal/actions"
	"bursar/internal/config"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/rules/enforce"
	"bursar/internal/store"
)

// buyer is an agent that spends under limits.
type buyer struct {
	name   string
	key    *bursarKey // nil if it has the services' own tokens
	paused bool
	limits map[domain.LimitKey]int64 // those in force, from its rule or stored
}

type bursarKey struct {
	actions.IssuedKey
	withdrawn bool
}

func (k *bursarKey) isWithdrawn() bool { return k != nil && k.withdrawn }

// The buyers with Bursar keys. Each has a wallet on AFG too.
const (
	planner = "planner"   // has only stored limits
	shopper = "shopper/2" // starts under a rule
)

var gateRules = []config.Rule{
	{
		Name:      "shoppers",
		Agents:    []string{"shopper*"},
		AskAbove:  domain.Whole(20),
		DenyAbove: domain.Whole(90),
		WeeklyCap: domain.Whole(150),
	},
	{
		Name:      "own tokens",
		Agents:    []string{domain.Unnamed},
		Accounts:  []string{market, tools},
		AskAbove:  domain.Whole(20),
		DenyAbove: domain.Whole(90),
		DailyCap:  domain.Whole(40),
	},
}

// configureGate adds AgentPMT, the rules, and a person for each instance.
func (w *world) configureGate(settings *config.Config) {
	settings.Accounts = append(settings.Accounts, config.Account{
		Name:    tools,
		Service: string(agentpmt.Provider.Service),
		URL:     urlOf(tools),
		WebURL:  urlOf(tools),
		Secret:  w.services[tools].OwnerSecret(),
	})
	settings.Location = time.UTC
	settings.Rules = gateRules
	settings.SSH.TwoPersonAbove = new(decimal.NewFromInt(twoPersonAbove))
	for _, name := range instanceNames {
		settings.SSH.Users = append(settings.SSH.Users, config.SSHUser{Name: name, Role: "owner"})
	}
}

func (w *world) openTools() {
	w.services[tools] = w.openService(tools, agentpmt.Provider)
	grant := agentpmtapi.NewGrant{Credits: provider.Number(domain.Whole(startingCredits))}
	must(agentpmt.Client(w.services[tools].direct).AddGrant(w.ctx, grant))
}

func (w *world) addBuyers() {
	limitsOf := func(rule config.Rule) map[domain.LimitKey]int64 {
		limits := map[domain.LimitKey]int64{}
		for _, key := range domain.LimitKeys() {
			if rule.Limit(key).Known() {
				limits[key] = whole(rule.Limit(key))
			}
		}
		return limits
	}
	w.buyers = []*buyer{
		{name: planner, limits: map[domain.LimitKey]int64{}},
		{name: shopper, limits: limitsOf(gateRules[0])},
		{name: domain.Unnamed, limits: limitsOf(gateRules[1])},
	}
	s := w.instances[0].Executor.For(owner)
	for _, b := range w.keyHolders() {
		b.key = &bursarKey{IssuedKey: must(s.IssueKey(w.ctx, b.name))}
	}
	w.setLimits(s, w.buyers[0], map[domain.LimitKey]int64{domain.AskAbove: 35, domain.DailyCap: 60})
}

func (w *world) keyHolders() []*buyer { return w.buyers[:2] }

func (w *world) setLimits(s actions.Session, b *buyer, limits map[domain.LimitKey]int64) {
	changes := enforce.LimitChanges{Set: map[domain.LimitKey]domain.Amount{}}
	for key, limit := range limits {
		changes.Set[key] = domain.Whole(limit)
	}
	must(enforce.SetLimits(w.ctx, s, must(enforce.StoredLimits(w.ctx, s.Executor.Store, b.name)), changes))
	maps.Copy(b.limits, limits)
	w.log("%s has the limits %v", b.name, b.limits)
}

// changeLimit mostly puts a cap a little above what has been spent, so that many spends come close to one.
func (w *world) changeLimit() {
	b := pick(w, w.keyHolders())
	limits := map[domain.LimitKey]int64{}
	room := int64(w.rng.IntN(100))
	for key := range b.limits {
		if key != domain.AskAbove && key != domain.DenyAbove {
			limits[key] = w.spent(b, "", key) + room
		}
	}
	if w.chance(30) {
		limits[domain.AskAbove] = pick(w, []int64{4, 20, 20, 30})
		limits[domain.DenyAbove] = pick(w, []int64{34, 61, 90, 90})
	}
	w.act(enforce.LimitVerb.Name, func(_ *instance, s actions.Session) { w.setLimits(s, b, limits) })
}

// stopOrRestart gets a stopped agent going again, and otherwise may stop one.
func (w *world) stopOrRestart() {
	restarted := false
	for _, b := range w.keyHolders() {
		restarted = w.restartBuyer(b) || restarted
	}
	if !restarted && w.chance(50) {
		w.stop(pick(w, w.keyHolders()))
	}
}

// stop pauses an agent, pulls the brake or withdraws its key.
func (w *world) stop(b *buyer) {
	if b.key == nil || b.paused || b.key.withdrawn {
		return
	}
	pick(w, []func(){
		func() { w.setPaused(b, true) },
		w.brake,
		func() { w.withdrawKey(b) },
	})()
}

// restartBuyer takes one step towards letting an agent spend again, and reports whether any was needed.
func (w *world) restartBuyer(b *buyer) bool {
	switch {
	case b.key.withdrawn:
		w.act(actions.IssueKeyVerb.Name, func(_ *instance, s actions.Session) {
			b.key = &bursarKey{IssuedKey: must(s.IssueKey(w.ctx, b.name))}
			w.log("%s has a new key", b.name)
		})
	case b.paused && len(must(w.idle().Enforcer.Braked(w.ctx))) > 0:
		w.releaseBrake()
	case b.paused, w.agentRow(wallets, b).Status == domain.Paused:
		w.setPaused(b, false)
	default:
		return false
	}
	return true
}

func (w *world) agentRow(account string, b *buyer) domain.Agent {
	return must(store.Agents.Get(w.ctx, w.store(), account, b.name))
}

// setPaused acts on the agent's row on AFG, which stands for its keys too. The keys change first, whatever AFG then
// answers. If the instance crashes, nobody is told how far it came, and the store's word is taken.
func (w *world) setPaused(b *buyer, paused bool) {
	shown := w.agentRow(wallets, b)
	verb, action := actions.ResumeVerb, actions.Session.Resume
	if paused {
		verb, action = actions.PauseVerb, actions.Session.Pause
	}
	w.decide(verb, shown.Record, 0, func(s actions.Session) (domain.JournalEntry, error) {
		b.paused = paused
		crashed := true
		defer func() {
			if crashed {
				b.paused = w.agentRow(domain.AllAccounts, b).Status == domain.Paused
			}
		}()
		entry, err := action(s, w.ctx, shown)
		crashed = false
		return entry, err
	})
}

// brake stops the Bursar keys, one agent at a time so that a seed replays. It leaves out the plan's rows on AFG, so
// that the relay alone stands in the way. It runs on goroutines of its own, where no crash can be simulated.
func (w *world) brake() {
	in := w.idle()
	for _, agent := range must(in.Enforcer.PlanBrake(w.ctx)).Running {
		if agent.Account == domain.AllAccounts {
			check(enforce.Brake(w.ctx, in.Executor.For(owner), []domain.Agent{agent})[0].Err)
		}
	}
	for _, b := range w.keyHolders() {
		b.paused = true
	}
	w.log("the brake is on")
	w.counts["the brake"]++
}

func (w *world) releaseBrake() {
	in := w.idle()
	for _, agent := range must(in.Enforcer.Braked(w.ctx)) {
		check(enforce.Release(w.ctx, in.Executor.For(owner), []domain.Agent{agent})[0].Err)
		for _, b := range w.keyHolders() {
			b.paused = b.paused && b.name != agent.ID
		}
	}
	w.log("the brake is released")
}

func (w *world) withdrawKey(b *buyer) {
	w.act(actions.WithdrawKeyVerb.Name, func(_ *instance, s actions.Session) {
		old := b.key
		if w.chance(50) {
			b.key = &bursarKey{IssuedKey: must(s.ReplaceKey(w.ctx, old.Key))}
		} else {
			must(s.WithdrawKey(w.ctx, old.Key))
		}
		old.withdrawn = true
		w.log("a key of %s is withdrawn", b.name)
	})
}
