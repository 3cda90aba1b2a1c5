-- +goose Up
-- Amounts are decimal text; times are Unix microseconds.
CREATE TABLE products (
    id            TEXT PRIMARY KEY,
    -- The first product has '': its key is the owner's secret, which may change between starts.
    key_digest    TEXT NOT NULL UNIQUE,
    name          TEXT NOT NULL,
    slug          TEXT NOT NULL UNIQUE,
    contact_name  TEXT NOT NULL,
    contact_email TEXT NOT NULL,
    created_at    INTEGER NOT NULL
) STRICT;

CREATE TABLE plans (
    id                      TEXT PRIMARY KEY,
    product_id              TEXT NOT NULL REFERENCES products,
    name                    TEXT NOT NULL,
    max_spend_per_period    TEXT,
    max_spend_per_session   TEXT,
    soft_gate_at            TEXT NOT NULL,
    hard_gate_at            TEXT NOT NULL,
    session_timeout_minutes TEXT NOT NULL,
    model_limits            TEXT NOT NULL,
    cost_rates              TEXT NOT NULL,
    default_cost_rate       TEXT NOT NULL,
    tool_costs              TEXT NOT NULL,
    default_tool_cost       TEXT,
    pre_call_estimate       INTEGER NOT NULL,
    pre_call_buffer_tokens  INTEGER NOT NULL,
    created_at              INTEGER NOT NULL,
    updated_at              INTEGER NOT NULL,
    UNIQUE (product_id, name)
) STRICT;

CREATE TABLE users (
    id              TEXT PRIMARY KEY,
    product_id      TEXT NOT NULL REFERENCES products,
    external_id     TEXT NOT NULL,
    name            TEXT NOT NULL,
    plan_id         TEXT NOT NULL,
    subscription_id TEXT NOT NULL,
    period_start    INTEGER,
    period_end      INTEGER,
    created_at      INTEGER NOT NULL,
    updated_at      INTEGER NOT NULL,
    UNIQUE (product_id, external_id)
) STRICT;

-- Events name their user by external id, and may arrive before the user is created.
CREATE TABLE events (
    id            TEXT NOT NULL,
    product_id    TEXT NOT NULL REFERENCES products,
    user_id       TEXT NOT NULL,
    session_id    TEXT NOT NULL,
    at            INTEGER NOT NULL,
    model         TEXT NOT NULL,
    input_tokens  INTEGER NOT NULL,
    output_tokens INTEGER NOT NULL,
    total_tokens  INTEGER NOT NULL,
    tool_calls    TEXT NOT NULL,
    tool_count    INTEGER GENERATED ALWAYS AS (json_array_length(tool_calls)) STORED,
    cost_tokens   TEXT NOT NULL,
    cost_tools    TEXT NOT NULL,
    cost_total    TEXT NOT NULL,
    metadata      TEXT NOT NULL,
    PRIMARY KEY (product_id, id)
) STRICT;
CREATE INDEX events_by_user ON events (product_id, user_id, at);

-- The events summed by UTC day, so that reading a period does not read all of them.
CREATE TABLE days (
    id           INTEGER PRIMARY KEY,
    product_id   TEXT NOT NULL REFERENCES products,
    user_id      TEXT NOT NULL,
    at           INTEGER NOT NULL,
    model        TEXT NOT NULL,
    total_tokens INTEGER NOT NULL,
    tool_count   INTEGER NOT NULL,
    cost_total   TEXT NOT NULL,
    UNIQUE (product_id, user_id, at, model)
) STRICT;

CREATE TABLE gate_events (
    id              TEXT NOT NULL,
    product_id      TEXT NOT NULL REFERENCES products,
    user_id         TEXT NOT NULL,
    paygent_user_id TEXT NOT NULL,
    session_id      TEXT NOT NULL,
    at              INTEGER NOT NULL,
    status          TEXT NOT NULL,
    reason          TEXT NOT NULL,
    usage_pct       TEXT NOT NULL,
    current_value   TEXT NOT NULL,
    limit_value     TEXT NOT NULL,
    model           TEXT NOT NULL,
    blocked         INTEGER NOT NULL,
    message         TEXT NOT NULL,
    metadata        TEXT NOT NULL,
    PRIMARY KEY (product_id, id)
) STRICT;
CREATE INDEX gate_events_by_user ON gate_events (product_id, user_id, at, id);
