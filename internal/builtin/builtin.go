// Package builtin serves the five vendors' APIs from Bursar itself, each account on its own SQLite
// file. Any number of processes may open the same account at once.
package builtin

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"strings"
	"time"

	"bursar/internal/builtin/afg"
	"bursar/internal/builtin/agentlyleads"
	"bursar/internal/builtin/agentpmt"
	"bursar/internal/builtin/agentsor"
	"bursar/internal/builtin/paygent"
	"bursar/internal/builtin/rest"
	"bursar/internal/store/sqlite"
)

// Options says which account to open.
type Options struct {
	Service string // afg, agentsor, agentpmt, paygent or agentlyleads
	Dir     string // this account's own folder
	Secret  string // the owner's; when empty, one is made at first start and kept in Dir
	// PublicURL returns the account's base URL at the relay, for the links in answers.
	PublicURL func() string
	Now       func() time.Time // time.Now when nil
	Scratch   bool             // do not wait for the disk: the data is thrown away at exit
	Used      bool             // the account is known to have held data, even if Dir is gone
}

// implementation is what one built-in service supplies.
type implementation struct {
	schema      fs.FS
	start       func(context.Context, rest.Env) (http.Handler, error)
	ownerPrefix string // of an owner's secret that Bursar makes
	agentPrefix string // of the agent key
}

var implementations = map[string]implementation{
	"afg":          {afg.Schema, afg.New, "afg_owner=", "afg_agent_"},
	"agentsor":     {agentsor.Schema, agentsor.New, "ags_owner_", "ags_agent_"},
	"agentpmt":     {agentpmt.Schema, agentpmt.New, "pmt_owner_", "pmt_agent_"},
	"paygent":      {paygent.Schema, paygent.New, "pg_live_owner_", "pg_live_agent_"},
	"agentlyleads": {agentlyleads.Schema, agentlyleads.New, "alk_live_owner_", "alk_live_agent_"},
}

// Service is one built-in account. Its paths are those on the vendor's host.
type Service struct {
	env     rest.Env
	handler http.Handler
}

// Open opens an account, and creates it at first start.
func Open(ctx context.Context, o Options) (*Service, error) {
	s, err := open(ctx, o)
	if err != nil {
		return nil, fmt.Errorf("built-in %s: %w", o.Service, err)
	}
	return s, nil
}

func open(ctx context.Context, o Options) (*Service, error) {
	impl, ok := implementations[o.Service]
	if !ok {
		return nil, errors.New("there is no such service")
	}
	env, err := openEnv(ctx, o, impl)
	if err != nil {
		return nil, err
	}
	s := &Service{env: env}
	if err := s.claimDatabase(ctx, o); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	s.handler, err = impl.start(ctx, env)
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// openEnv opens the account's database and reads its secrets, creating whichever is missing.
func openEnv(ctx context.Context, o Options, impl implementation) (rest.Env, error) {
	migrations, err := fs.Sub(impl.schema, "migrations")
	if err != nil {
		return rest.Env{}, err
	}
	env := rest.Env{
		OwnerSecret: rest.Secret(strings.TrimSpace(o.Secret)),
		PublicURL:   o.baseURL,
		Now:         o.Now,
		Webhooks:    rest.NewWebhookSender(),
	}
	if env.Now == nil {
		env.Now = time.Now
	}
	env.DB, err = sqlite.Open(ctx, sqlite.Options{
		Path:       DatabaseFile(o.Dir),
		Migrations: migrations,
		Scratch:    o.Scratch,
		Used:       o.Used || WasUsed(o.Dir),
	})
	if err != nil {
		return rest.Env{}, err
	}
	if env.OwnerSecret == "" {
		env.OwnerSecret, err = loadOrCreateSecret(ownerSecretFile(o.Dir), impl.ownerPrefix)
	}
	if err == nil {
		env.AgentKey, err = loadOrCreateSecret(AgentKeyFile(o.Dir), impl.agentPrefix)
	}
	if err != nil {
		return rest.Env{}, errors.Join(err, env.DB.Close())
	}
	return env, nil
}

// claimDatabase records in the file which service it belongs to. An account whose service was changed in the
// config then fails here, with a reason, and not on every request.
func (s *Service) claimDatabase(ctx context.Context, o Options) error {
	return s.env.Update(ctx, func(c *rest.Call) error {
		if err := c.Exec("CREATE TABLE IF NOT EXISTS service AS SELECT ? AS name", o.Service); err != nil {
			return err
		}
		var name string
		if err := c.Row("SELECT name FROM service").Scan(&name); err != nil || name == o.Service {
			return err
		}
		return fmt.Errorf("%s holds a built-in %s account: give this account another name", o.Dir, name)
	})
}

func (o Options) baseURL() string {
	if o.PublicURL == nil {
		return ""
	}
	return strings.TrimRight(o.PublicURL(), "/")
}

// OwnerSecret returns the credential that may do everything. For AFG it is a whole Cookie header.
func (s *Service) OwnerSecret() string { return string(s.env.OwnerSecret) }

// AgentKey returns the weaker bearer token to hand to agents. AFG and Agentsor do not accept it:
// there, each agent gets a key of its own when it is registered.
func (s *Service) AgentKey() string { return string(s.env.AgentKey) }

func (s *Service) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.handler.ServeHTTP(w, r) }

// RoundTrip serves a request in this process, whatever host it names.
func (s *Service) RoundTrip(r *http.Request) (*http.Response, error) {
	served := r.Clone(r.Context())
	if served.Body == nil {
		served.Body = http.NoBody
	}
	defer served.Body.Close()
	recorder := httptest.NewRecorder()
	s.ServeHTTP(recorder, served)
	if err := r.Context().Err(); err != nil && recorder.Code >= http.StatusInternalServerError {
		return nil, err
	}
	response := recorder.Result()
	response.Request = r
	return response, nil
}

// Close waits for webhooks and callbacks under way, then closes the account's file.
func (s *Service) Close() error {
	webhooksErr := s.env.Webhooks.Close()
	return errors.Join(webhooksErr, s.env.DB.Close())
}
