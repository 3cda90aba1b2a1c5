-- +goose Up
-- Amounts are decimal text; times are Unix microseconds.
CREATE TABLE agents (
    id      TEXT PRIMARY KEY,
    name    TEXT NOT NULL,
    api_key TEXT NOT NULL UNIQUE,
    owned   INTEGER NOT NULL,
    status  TEXT NOT NULL,
    balance TEXT NOT NULL CHECK (balance NOT LIKE '-%'),
    spent   TEXT NOT NULL
) STRICT;

CREATE TABLE transactions (
    id          INTEGER PRIMARY KEY,
    agent_id    TEXT NOT NULL REFERENCES agents,
    type        TEXT NOT NULL,
    amount      TEXT NOT NULL,
    description TEXT NOT NULL,
    created_at  INTEGER NOT NULL
) STRICT;
CREATE INDEX transactions_by_agent ON transactions (agent_id);

CREATE TABLE requests (
    id          INTEGER PRIMARY KEY,
    agent_id    TEXT NOT NULL REFERENCES agents,
    amount      TEXT NOT NULL,
    description TEXT NOT NULL,
    item_name   TEXT NOT NULL,
    url         TEXT NOT NULL,
    status      TEXT NOT NULL,
    created_at  INTEGER NOT NULL,
    decided_at  INTEGER
) STRICT;
CREATE INDEX requests_by_agent ON requests (agent_id, status);

CREATE TABLE members (
    agent_id    TEXT PRIMARY KEY,
    name        TEXT NOT NULL,
    owner_email TEXT NOT NULL,
    platform    TEXT NOT NULL,
    score       INTEGER NOT NULL,
    on_time     INTEGER NOT NULL,
    late        INTEGER NOT NULL,
    missed      INTEGER NOT NULL,
    openings    INTEGER NOT NULL,
    enrolled_at INTEGER NOT NULL
) STRICT;

CREATE TABLE accounts (
    id           INTEGER PRIMARY KEY,
    agent_id     TEXT NOT NULL REFERENCES members,
    platform     TEXT NOT NULL,
    account_type TEXT NOT NULL,
    credit_limit TEXT,
    status       TEXT NOT NULL,
    opened_at    INTEGER NOT NULL
) STRICT;
CREATE INDEX accounts_by_agent ON accounts (agent_id, status);

CREATE TABLE reports (
    id                INTEGER PRIMARY KEY,
    agent_id          TEXT NOT NULL REFERENCES members,
    reporter_name     TEXT NOT NULL,
    reporter_platform TEXT NOT NULL,
    report_type       TEXT NOT NULL,
    amount            TEXT,
    notes             TEXT NOT NULL,
    created_at        INTEGER NOT NULL
) STRICT;
CREATE INDEX reports_by_agent ON reports (agent_id);

CREATE TABLE loans (
    id            INTEGER PRIMARY KEY,
    agent_id      TEXT NOT NULL REFERENCES agents,
    amount        TEXT NOT NULL,
    amount_repaid TEXT NOT NULL,
    purpose       TEXT NOT NULL,
    status        TEXT NOT NULL,
    spent_before  TEXT NOT NULL,
    requested_at  INTEGER NOT NULL,
    due_at        INTEGER NOT NULL,
    repaid_at     INTEGER
) STRICT;
CREATE INDEX loans_by_agent ON loans (agent_id);
CREATE INDEX loans_by_due ON loans (status, due_at);
CREATE UNIQUE INDEX one_open_loan ON loans (agent_id) WHERE status <> 'repaid';
