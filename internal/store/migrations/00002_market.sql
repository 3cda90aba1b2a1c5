-- AFG's credit bureau, and Agentsor's marketplace and operator.

-- +goose Up
CREATE TABLE credit_files (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    score TEXT, grade TEXT NOT NULL, age_days TEXT, on_time TEXT, late TEXT, missed TEXT, reports TEXT NOT NULL,
    UNIQUE (account, id)
);

CREATE TABLE credit_accounts (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    UNIQUE (account, id)
);
CREATE INDEX credit_accounts_by_agent ON credit_accounts (account, agent);

CREATE TABLE offers (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    score TEXT, verified BOOLEAN NOT NULL, capabilities TEXT NOT NULL, tier TEXT NOT NULL, policy TEXT NOT NULL,
    version TEXT NOT NULL,
    UNIQUE (account, id)
);

CREATE TABLE operators (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    operator_id TEXT NOT NULL, email TEXT NOT NULL, company TEXT NOT NULL, plan TEXT NOT NULL,
    UNIQUE (account, id)
);
