-- The planner knows from its statistics when these pay. Text is searched by scanning.

-- +goose Up
CREATE INDEX entries_by_agent ON entries (agent, at, seq);
