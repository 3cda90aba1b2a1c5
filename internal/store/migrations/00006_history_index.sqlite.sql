-- A trigram index over the history's searched text. It only names candidates, which LIKE then checks,
-- so it keeps neither text nor positions. Rows enter it 512 at a time, which costs far less than one by
-- one; those past entries_indexed are always candidates.

-- +goose Up
CREATE VIRTUAL TABLE entries_text USING fts5(search, content = '', columnsize = 0, detail = none, tokenize = 'trigram case_sensitive 1');
CREATE TABLE entries_indexed (seq INTEGER NOT NULL);
INSERT INTO entries_text (rowid, search) SELECT seq, search FROM entries;
INSERT INTO entries_indexed SELECT COALESCE(MAX(seq), 0) FROM entries;

-- +goose StatementBegin
CREATE TRIGGER entries_index AFTER INSERT ON entries WHEN new.seq % 512 = 0 BEGIN
    INSERT INTO entries_text (rowid, search) SELECT seq, search FROM entries WHERE seq > (SELECT seq FROM entries_indexed);
    UPDATE entries_indexed SET seq = new.seq;
END;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE TRIGGER entries_reindex AFTER UPDATE OF search ON entries
WHEN new.search <> old.search AND new.seq <= (SELECT seq FROM entries_indexed) BEGIN
    INSERT INTO entries_text (entries_text, rowid, search) VALUES ('delete', old.seq, old.search);
    INSERT INTO entries_text (rowid, search) VALUES (new.seq, new.search);
END;
-- +goose StatementEnd

-- Most agents are shown by their id, and entries_by_who finds those.
CREATE INDEX entries_by_agent ON entries (agent) WHERE agent <> who;
