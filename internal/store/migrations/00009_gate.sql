-- The gate: Bursar keys, stored limits, held calls, and history rows that Bursar books itself. The common columns
-- are those of the first migration. Every added column has a default, so no earlier row is rewritten.

-- +goose Up
ALTER TABLE entries ADD COLUMN item TEXT NOT NULL DEFAULT '';
ALTER TABLE entries ADD COLUMN url TEXT NOT NULL DEFAULT '';
ALTER TABLE entries ADD COLUMN vendor TEXT NOT NULL DEFAULT '';
ALTER TABLE entries ADD COLUMN request TEXT NOT NULL DEFAULT '';
ALTER TABLE entries ADD COLUMN approved_by TEXT NOT NULL DEFAULT '';
ALTER TABLE entries ADD COLUMN spender TEXT NOT NULL DEFAULT '';
ALTER TABLE entries ADD COLUMN known BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE entries ADD COLUMN unmatched BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE entries ADD COLUMN listed_id TEXT NOT NULL DEFAULT '';
CREATE INDEX entries_unmatched ON entries (account, wallet) WHERE unmatched = TRUE;
CREATE INDEX entries_by_listed_id ON entries (account, listed_id) WHERE listed_id <> '';

ALTER TABLE approvals ADD COLUMN wallet TEXT NOT NULL DEFAULT '';
ALTER TABLE approvals ADD COLUMN vendor TEXT NOT NULL DEFAULT '';
ALTER TABLE approvals ADD COLUMN key_id TEXT NOT NULL DEFAULT '';
ALTER TABLE approvals ADD COLUMN call_digest TEXT NOT NULL DEFAULT '';
ALTER TABLE approvals ADD COLUMN joinable BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE approvals ADD COLUMN sent_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE approvals ADD COLUMN sent_outcome TEXT NOT NULL DEFAULT '';
CREATE INDEX approvals_joinable ON approvals (call_digest) WHERE joinable = TRUE;

ALTER TABLE attempts ADD COLUMN wallet TEXT NOT NULL DEFAULT '';
ALTER TABLE attempts ADD COLUMN vendor TEXT NOT NULL DEFAULT '';
ALTER TABLE attempts ADD COLUMN key_id TEXT NOT NULL DEFAULT '';
ALTER TABLE attempts ADD COLUMN request TEXT NOT NULL DEFAULT '';
ALTER TABLE attempts ADD COLUMN approved_by TEXT NOT NULL DEFAULT '';
ALTER TABLE attempts ADD COLUMN service_id TEXT NOT NULL DEFAULT '';
ALTER TABLE attempts ADD COLUMN unbooked BOOLEAN NOT NULL DEFAULT FALSE;
-- Every spend writes its attempt twice. With these indexes, the second write changes only the smallest.
DROP INDEX attempts_by_urgency;
DROP INDEX attempts_by_agent;
CREATE INDEX attempts_by_agent ON attempts (account, agent, at);
CREATE INDEX attempts_in_flight ON attempts (at) WHERE urgent = TRUE;
CREATE INDEX attempts_unbooked ON attempts (at) WHERE unbooked = TRUE;
CREATE INDEX attempts_by_service_id ON attempts (service_id) WHERE service_id <> '';

ALTER TABLE journal ADD COLUMN via TEXT NOT NULL DEFAULT '';

-- Only the SHA-256 of a key is kept, and its last characters to tell it by.
CREATE TABLE bursar_keys (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    hash TEXT NOT NULL, ending TEXT NOT NULL, issued_by TEXT NOT NULL, withdrawn_at BIGINT NOT NULL,
    UNIQUE (account, id)
);
CREATE UNIQUE INDEX bursar_keys_by_hash ON bursar_keys (hash);

CREATE TABLE limits (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    amounts TEXT NOT NULL, set_by TEXT NOT NULL,
    UNIQUE (account, id)
);

-- What each agent spent from a wallet that it shares with others, in the format of the table `spending`.
CREATE TABLE agent_spending (
    account TEXT NOT NULL, agent TEXT NOT NULL, starts BIGINT NOT NULL, quarters TEXT NOT NULL,
    PRIMARY KEY (account, agent, starts)
);

-- The calls that wait for a decision, in any process.
CREATE TABLE waiters (
    id TEXT PRIMARY KEY, account TEXT NOT NULL, request TEXT NOT NULL, holder TEXT NOT NULL, until BIGINT NOT NULL
);

-- What each running relay enforces, as JSON.
CREATE TABLE relays (holder TEXT PRIMARY KEY, state TEXT NOT NULL);

-- Caps are read from the rollups, which hold all that this tally did.
ALTER TABLE guards DROP COLUMN tally;
