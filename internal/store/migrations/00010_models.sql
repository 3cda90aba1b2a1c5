-- Model calls: what each used, what it reserves while in flight, and the requests for more at a cap. Every added
-- column has a default, so no earlier row is rewritten.

-- +goose Up
ALTER TABLE entries ADD COLUMN model TEXT NOT NULL DEFAULT '';
ALTER TABLE entries ADD COLUMN input_tokens BIGINT NOT NULL DEFAULT 0;
ALTER TABLE entries ADD COLUMN cache_read_tokens BIGINT NOT NULL DEFAULT 0;
ALTER TABLE entries ADD COLUMN cache_write_tokens BIGINT NOT NULL DEFAULT 0;
ALTER TABLE entries ADD COLUMN output_tokens BIGINT NOT NULL DEFAULT 0;
ALTER TABLE entries ADD COLUMN reasoning_tokens BIGINT NOT NULL DEFAULT 0;
ALTER TABLE entries ADD COLUMN priced TEXT NOT NULL DEFAULT '';
ALTER TABLE entries ADD COLUMN doubt TEXT NOT NULL DEFAULT '';

ALTER TABLE attempts ADD COLUMN ceiling TEXT;
ALTER TABLE attempts ADD COLUMN if_lost TEXT NOT NULL DEFAULT 'null';

ALTER TABLE approvals ADD COLUMN cap_raise TEXT NOT NULL DEFAULT 'null';
ALTER TABLE limits ADD COLUMN cap_raises TEXT NOT NULL DEFAULT 'null';
