-- +goose Up
-- Times are Unix microseconds. Lists are ordered by rowid, which is the order of commits.
CREATE TABLE settings (
    id          INTEGER PRIMARY KEY CHECK (id = 1),
    signing_key TEXT NOT NULL
) STRICT;

CREATE TABLE operators (
    id           TEXT PRIMARY KEY,
    -- The owner's row has '': its token is the owner's secret, which may change between starts.
    token_digest TEXT NOT NULL UNIQUE,
    email        TEXT NOT NULL,
    org_type     TEXT NOT NULL,
    company_name TEXT NOT NULL,
    plan         TEXT NOT NULL,
    wallet       INTEGER NOT NULL CHECK (wallet >= 0),
    erased       INTEGER NOT NULL,
    created_at   INTEGER NOT NULL
) STRICT;

CREATE TABLE agents (
    id            TEXT PRIMARY KEY,
    operator_id   TEXT NOT NULL REFERENCES operators,
    name          TEXT NOT NULL,
    description   TEXT NOT NULL,
    tags          TEXT NOT NULL,
    pricing       TEXT NOT NULL,
    version       TEXT NOT NULL,
    policy        TEXT NOT NULL,
    tier          TEXT NOT NULL,
    active        INTEGER NOT NULL,
    task_endpoint TEXT NOT NULL,
    score         INTEGER NOT NULL,
    verified      INTEGER NOT NULL,
    public_key    TEXT NOT NULL,
    created_at    INTEGER NOT NULL
) STRICT;
CREATE INDEX agents_by_operator ON agents (operator_id);

CREATE TABLE escrows (
    id                 TEXT PRIMARY KEY,
    buyer_operator_id  TEXT NOT NULL REFERENCES operators,
    buyer_agent_id     TEXT NOT NULL,
    seller_operator_id TEXT NOT NULL REFERENCES operators,
    seller_agent_id    TEXT NOT NULL REFERENCES agents,
    credits            INTEGER NOT NULL CHECK (credits > 0),
    status             TEXT NOT NULL,
    auto_settle        INTEGER NOT NULL,
    earns_reputation   INTEGER NOT NULL,
    metadata           TEXT NOT NULL,
    refund_reason      TEXT NOT NULL,
    created_at         INTEGER NOT NULL,
    settled_at         INTEGER,
    refunded_at        INTEGER
) STRICT;

CREATE TABLE tasks (
    id                 TEXT PRIMARY KEY,
    escrow_id          TEXT NOT NULL UNIQUE REFERENCES escrows,
    buyer_operator_id  TEXT NOT NULL REFERENCES operators,
    buyer_agent_id     TEXT NOT NULL,
    seller_operator_id TEXT NOT NULL REFERENCES operators,
    seller_agent_id    TEXT NOT NULL REFERENCES agents,
    status             TEXT NOT NULL,
    input              TEXT NOT NULL,
    output             TEXT NOT NULL,
    created_at         INTEGER NOT NULL,
    updated_at         INTEGER NOT NULL
) STRICT;
CREATE INDEX tasks_by_buyer ON tasks (buyer_operator_id);
CREATE INDEX tasks_by_seller ON tasks (seller_operator_id);
CREATE INDEX tasks_by_seller_agent ON tasks (seller_agent_id);

CREATE TABLE reputation_events (
    id         INTEGER PRIMARY KEY,
    agent_id   TEXT NOT NULL REFERENCES agents,
    escrow_id  TEXT NOT NULL REFERENCES escrows,
    delta      INTEGER NOT NULL,
    score      INTEGER NOT NULL,
    created_at INTEGER NOT NULL
) STRICT;

CREATE TABLE webhooks (
    id          TEXT PRIMARY KEY,
    operator_id TEXT NOT NULL REFERENCES operators,
    url         TEXT NOT NULL,
    events      TEXT NOT NULL,
    description TEXT NOT NULL,
    active      INTEGER NOT NULL,
    secret      TEXT NOT NULL,
    created_at  INTEGER NOT NULL
) STRICT;
