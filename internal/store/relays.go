package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"time"

	"bursar/internal/domain"
	"bursar/internal/rules"
)

// Relay is what one process enforces while its relay is open.
type Relay struct {
	Holder   string         `json:"-"` // the process, as Store.Holder names it
	Host     string         `json:"host"`
	Address  string         `json:"address"`
	Config   string         `json:"config"` // the file's path; "" if there is none
	Accounts []RelayAccount `json:"accounts"`

	Rules      []rules.Rule `json:"rules"`
	Zone       string       `json:"zone"`        // the name of the zone that caps count in
	ZoneOffset int          `json:"zone_offset"` // in seconds; it tells one process's "Local" from another's
	Since      time.Time    `json:"since"`       // when the rules were read

	Fault        string    `json:"fault"` // why the config's present text is not in force
	FaultSince   time.Time `json:"fault_since"`
	NeedsRestart []string  `json:"needs_restart"` // the config's changes that wait for one
}

// RelayAccount is an account that a relay serves.
type RelayAccount struct {
	Name    string         `json:"name"`
	Service domain.Service `json:"service"`
	Builtin bool           `json:"builtin"`
}

// RelayAccountOf returns what tells an account from any other.
func RelayAccountOf(account domain.Account) RelayAccount {
	return RelayAccount{Name: account.Name, Service: account.Service, Builtin: account.Builtin}
}

// Relays returns the relays that are running, and the holders of the rows that ended processes have left behind.
func (s *Store) Relays(ctx context.Context) (running []Relay, ended []string, err error) {
	var all []Relay
	err = s.forEachRow(ctx, "SELECT holder, state FROM relays ORDER BY holder", nil, func(rows *sql.Rows) error {
		var (
			relay Relay
			state string
		)
		if err := rows.Scan(&relay.Holder, &state); err != nil {
			return err
		}
		if err := json.Unmarshal([]byte(state), &relay); err != nil {
			return fmt.Errorf("reading what a relay enforces: %w", err)
		}
		all = append(all, relay)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	for _, relay := range all {
		alive, err := s.Alive(ctx, relay.Holder)
		switch {
		case err != nil:
			return nil, nil, err
		case alive:
			running = append(running, relay)
		default:
			ended = append(ended, relay.Holder)
		}
	}
	return running, ended, nil
}

// SaveRelay replaces the row of a relay's holder.
func (tx *Tx) SaveRelay(ctx context.Context, relay Relay) error {
	const upsert = `INSERT INTO relays (holder, state) VALUES (?, ?)
		ON CONFLICT (holder) DO UPDATE SET state = excluded.state`
	state, err := json.Marshal(relay)
	if err != nil {
		return err
	}
	_, err = tx.exec(ctx, upsert, relay.Holder, string(state))
	return err
}

// DeleteRelays deletes the rows of some holders.
func (tx *Tx) DeleteRelays(ctx context.Context, holders ...string) error {
	for _, holder := range holders {
		if _, err := tx.exec(ctx, "DELETE FROM relays WHERE holder = ?", holder); err != nil {
			return err
		}
	}
	return nil
}
