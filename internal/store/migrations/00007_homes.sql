-- Which data folder holds each built-in account of a store that several hosts share.

-- +goose Up
CREATE TABLE homes (account TEXT PRIMARY KEY, folder TEXT NOT NULL, host TEXT NOT NULL);
