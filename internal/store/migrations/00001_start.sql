-- This SQL runs unchanged on SQLite and PostgreSQL. Times are microseconds since 1970, 0 for none.
-- Amounts are decimal text, NULL for unknown. Three columns serve the tables on screen: `urgent`
-- (awaits a decision), `size` (the figure to sort by, in millionths) and `search` (lower-case text).

-- +goose Up
CREATE TABLE wallets (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    plan TEXT NOT NULL, cap TEXT, soft_at TEXT, since BIGINT NOT NULL, until BIGINT NOT NULL, parts TEXT NOT NULL,
    UNIQUE (account, id)
);

CREATE TABLE entries (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    wallet TEXT NOT NULL, balance TEXT,
    UNIQUE (account, id)
);
CREATE INDEX entries_by_time ON entries (at, seq);
CREATE INDEX entries_by_who ON entries (who, at, seq);
CREATE INDEX entries_by_kind ON entries (kind, at, seq);
CREATE INDEX entries_by_size ON entries (size, at, seq);
CREATE INDEX entries_by_wallet ON entries (account, wallet, at, seq);

CREATE TABLE approvals (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    item TEXT NOT NULL, url TEXT NOT NULL, verified BOOLEAN NOT NULL, after_seq BIGINT NOT NULL, reason TEXT NOT NULL,
    decided_by TEXT NOT NULL, decided_at BIGINT NOT NULL, inferred BOOLEAN NOT NULL,
    UNIQUE (account, id)
);
CREATE INDEX approvals_by_urgency ON approvals (urgent, at, seq);
CREATE INDEX approvals_by_agent ON approvals (account, agent, urgent, at, seq);

CREATE TABLE attempts (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    item TEXT NOT NULL, url TEXT NOT NULL, asks BOOLEAN NOT NULL, after_seq BIGINT NOT NULL, digest TEXT NOT NULL,
    holder TEXT NOT NULL, reply_status INTEGER NOT NULL, reply TEXT NOT NULL,
    UNIQUE (account, id)
);
CREATE INDEX attempts_by_urgency ON attempts (urgent, at, seq);
CREATE INDEX attempts_by_agent ON attempts (account, agent, urgent, at, seq);

CREATE TABLE escrows (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    side TEXT NOT NULL, closed_at BIGINT NOT NULL, unconfirmed BOOLEAN NOT NULL,
    UNIQUE (account, id)
);
CREATE INDEX escrows_by_urgency ON escrows (urgent, at, seq);
CREATE INDEX escrows_unconfirmed ON escrows (account, unconfirmed);

CREATE TABLE loans (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    repaid TEXT, repaid_at BIGINT NOT NULL, score TEXT,
    UNIQUE (account, id)
);
CREATE INDEX loans_by_urgency ON loans (urgent, at, seq);

CREATE TABLE gates (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    cap TEXT, usage TEXT, blocked BOOLEAN NOT NULL, model TEXT NOT NULL, session TEXT NOT NULL,
    UNIQUE (account, id)
);
CREATE INDEX gates_by_time ON gates (at, seq);
CREATE INDEX gates_by_who ON gates (who, at, seq);
CREATE INDEX gates_by_kind ON gates (kind, at, seq);
CREATE INDEX gates_by_status ON gates (status, at, seq);
CREATE INDEX gates_by_size ON gates (size, at, seq);

CREATE TABLE tasks (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    side TEXT NOT NULL, escrow_id TEXT NOT NULL, input TEXT NOT NULL, output TEXT NOT NULL, failure TEXT NOT NULL,
    updated_at BIGINT NOT NULL,
    UNIQUE (account, id)
);
CREATE INDEX tasks_by_urgency ON tasks (urgent, at, seq);
CREATE INDEX tasks_by_escrow ON tasks (account, escrow_id, urgent, at, seq);

CREATE TABLE agents (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    score TEXT, grade TEXT NOT NULL, plan TEXT NOT NULL, not_owned BOOLEAN NOT NULL,
    UNIQUE (account, id)
);

CREATE TABLE journal (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    actor TEXT NOT NULL, cosigner TEXT NOT NULL, target TEXT NOT NULL, note TEXT NOT NULL, detail TEXT NOT NULL,
    subject TEXT NOT NULL, baseline TEXT, holder TEXT NOT NULL, is_open BOOLEAN NOT NULL, inferred BOOLEAN NOT NULL,
    ended_at BIGINT NOT NULL,
    UNIQUE (account, id)
);
CREATE INDEX journal_by_urgency ON journal (urgent, at, seq);
CREATE INDEX journal_by_subject ON journal (account, subject, urgent, at, seq);
-- The executor checks this itself; the index makes a second claim impossible even if it did not.
CREATE UNIQUE INDEX journal_one_claim ON journal (account, subject) WHERE status IN ('sending', 'unknown');

-- Only the SHA-256 of an agent's key is kept.
CREATE TABLE agent_keys (
    account TEXT NOT NULL, agent TEXT NOT NULL, hash TEXT NOT NULL,
    PRIMARY KEY (account, agent)
);
CREATE INDEX agent_keys_by_hash ON agent_keys (account, hash);

CREATE TABLE sources (
    account TEXT NOT NULL, topic TEXT NOT NULL, subject TEXT NOT NULL,
    revision BIGINT NOT NULL DEFAULT 0, wanted BIGINT NOT NULL DEFAULT 0, failures INTEGER NOT NULL DEFAULT 0,
    due_at BIGINT NOT NULL DEFAULT 0, tried_at BIGINT NOT NULL DEFAULT 0, read_at BIGINT NOT NULL DEFAULT 0,
    fresh_until BIGINT NOT NULL DEFAULT 0, active_at BIGINT NOT NULL DEFAULT 0,
    problem TEXT NOT NULL DEFAULT '', memo TEXT NOT NULL DEFAULT '',
    PRIMARY KEY (account, topic, subject)
);
CREATE INDEX sources_by_due ON sources (account, due_at);
