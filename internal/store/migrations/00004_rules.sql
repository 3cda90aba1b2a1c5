-- What the rules, the allowances and the brake keep. The common columns are those of the first migration.

-- +goose Up
CREATE TABLE allowances (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    used TEXT, until BIGINT NOT NULL, granted_by TEXT NOT NULL, after_seq BIGINT NOT NULL,
    UNIQUE (account, id)
);
CREATE INDEX allowances_by_urgency ON allowances (urgent, at, seq);
CREATE INDEX allowances_by_agent ON allowances (account, agent, urgent, at, seq);

CREATE TABLE rulings (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    actor TEXT NOT NULL, allowance TEXT NOT NULL, request BIGINT NOT NULL, entry TEXT NOT NULL,
    UNIQUE (account, id)
);
CREATE INDEX rulings_by_request ON rulings (request);

CREATE TABLE guards (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    tally TEXT NOT NULL, burst TEXT NOT NULL, refusals TEXT NOT NULL, brake BIGINT NOT NULL,
    UNIQUE (account, id)
);

CREATE INDEX approvals_by_decision ON approvals (account, agent, decided_at);
