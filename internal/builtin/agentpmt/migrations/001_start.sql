-- +goose Up
-- Times are Unix microseconds. Lists are ordered by rowid, which is the order of commits.
CREATE TABLE settings (
    id          INTEGER PRIMARY KEY CHECK (id = 1),
    user_id     TEXT NOT NULL,
    signing_key BLOB NOT NULL
) STRICT;

CREATE TABLE grants (
    id          TEXT PRIMARY KEY,
    user_id     TEXT NOT NULL,
    credits     INTEGER NOT NULL,
    dollars     TEXT NOT NULL,
    remaining   INTEGER NOT NULL CHECK (remaining BETWEEN 0 AND credits),
    credit_type TEXT NOT NULL,
    metadata    TEXT NOT NULL,
    created_at  INTEGER NOT NULL,
    pooled_at   INTEGER NOT NULL,
    expires_at  INTEGER NOT NULL
) STRICT;
CREATE INDEX live_grants ON grants (expires_at) WHERE remaining > 0;

CREATE TABLE transactions (
    id              TEXT PRIMARY KEY,
    user_id         TEXT NOT NULL,
    type            TEXT NOT NULL,
    credits         INTEGER NOT NULL,
    dollars         TEXT NOT NULL,
    balance         INTEGER NOT NULL,
    balance_dollars TEXT NOT NULL,
    description     TEXT NOT NULL,
    created_at      INTEGER NOT NULL
) STRICT;

CREATE TABLE issues (
    id           TEXT PRIMARY KEY,
    product_id   TEXT NOT NULL,
    message      TEXT NOT NULL,
    improvements TEXT NOT NULL,
    created_at   INTEGER NOT NULL
) STRICT;

CREATE TABLE runs (
    id                    TEXT PRIMARY KEY,
    workflow_id           TEXT NOT NULL,
    request_id            TEXT NOT NULL,
    status                TEXT NOT NULL,
    prompt                TEXT NOT NULL,
    response              TEXT NOT NULL,
    error_code            TEXT NOT NULL,
    error_message         TEXT NOT NULL,
    callback_url          TEXT NOT NULL,
    callback_status       TEXT NOT NULL,
    callback_last_status  INTEGER,
    callback_last_error   TEXT NOT NULL,
    callback_attempted_at INTEGER,
    callback_delivered_at INTEGER,
    request_metadata      TEXT NOT NULL,
    run_metadata          TEXT NOT NULL,
    created_at            INTEGER NOT NULL,
    updated_at            INTEGER NOT NULL,
    started_at            INTEGER,
    completed_at          INTEGER,
    next_step_at          INTEGER -- NULL once the run has ended
) STRICT;
CREATE UNIQUE INDEX runs_by_request ON runs (workflow_id, request_id) WHERE request_id <> '';
CREATE INDEX open_runs ON runs (next_step_at) WHERE next_step_at IS NOT NULL;
