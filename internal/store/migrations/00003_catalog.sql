-- What Paygent, AgentPMT and agentlyleads list. The common columns are explained in the first migration.

-- +goose Up
CREATE TABLE plans (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    service_id TEXT NOT NULL, terms TEXT NOT NULL,
    UNIQUE (account, id)
);

CREATE TABLE tenants (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    slug TEXT NOT NULL, contact TEXT NOT NULL, email TEXT NOT NULL,
    UNIQUE (account, id)
);

CREATE TABLE tools (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    service_id TEXT NOT NULL, parameters TEXT NOT NULL,
    UNIQUE (account, id)
);

CREATE TABLE credit_grants (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    granted TEXT, expires_at BIGINT NOT NULL,
    UNIQUE (account, id)
);

CREATE TABLE products (
    seq INTEGER PRIMARY KEY, account TEXT NOT NULL, id TEXT NOT NULL, agent TEXT NOT NULL, who TEXT NOT NULL,
    status TEXT NOT NULL, kind TEXT NOT NULL, description TEXT NOT NULL, amount TEXT, unit TEXT NOT NULL,
    at BIGINT NOT NULL, urgent BOOLEAN NOT NULL, size BIGINT NOT NULL, search TEXT NOT NULL,
    service_id TEXT NOT NULL, sku TEXT NOT NULL, external_id TEXT NOT NULL, category TEXT NOT NULL, cost TEXT,
    sold_per TEXT NOT NULL, billing_period TEXT NOT NULL, term_months TEXT, stock TEXT, reorder_level TEXT,
    features TEXT NOT NULL,
    UNIQUE (account, id)
);
CREATE INDEX products_by_name ON products (account, who, seq);
