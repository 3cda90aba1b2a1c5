-- +goose Up
-- Amounts are decimal text; times are Unix microseconds; text that was not given is ''.
CREATE TABLE products (
    id             TEXT PRIMARY KEY,
    name           TEXT NOT NULL,
    type           TEXT NOT NULL,
    sku            TEXT NOT NULL,
    external_id    TEXT NOT NULL,
    category       TEXT NOT NULL,
    price          TEXT,
    cost           TEXT,
    currency       TEXT NOT NULL,
    unit           TEXT NOT NULL,
    billing_period TEXT NOT NULL,
    term_months    INTEGER,
    stock_qty      INTEGER,
    reorder_level  INTEGER,
    description    TEXT NOT NULL,
    features       TEXT NOT NULL,
    active         INTEGER NOT NULL,
    created_at     INTEGER NOT NULL,
    updated_at     INTEGER NOT NULL
) STRICT;
CREATE UNIQUE INDEX products_by_sku ON products (sku) WHERE sku <> '';
CREATE UNIQUE INDEX products_by_external_id ON products (external_id) WHERE external_id <> '';
