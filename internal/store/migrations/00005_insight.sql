-- +goose Up
-- What each wallet spent on each UTC day. `quarters` holds the day's running total at each quarter of an
-- hour that had spending, as in "36=40 37=95", so that days can be cut in any time zone. `revision` is
-- the seq of the entry that last changed the row.
CREATE TABLE spending (
    account TEXT NOT NULL, wallet TEXT NOT NULL, starts BIGINT NOT NULL, quarters TEXT NOT NULL, revision BIGINT NOT NULL,
    PRIMARY KEY (account, wallet, starts)
);
CREATE INDEX spending_by_day ON spending (starts);
CREATE INDEX spending_by_revision ON spending (revision);

-- What each alert channel has been told, as JSON.
CREATE TABLE alerted (channel TEXT PRIMARY KEY, memo TEXT NOT NULL);

CREATE INDEX approvals_by_decided_at ON approvals (decided_at);
CREATE INDEX tasks_by_outcome ON tasks (status, at, seq);
