-- A word of one or two letters is looked up as the start of a trigram, in entries_pieces. Two spaces after
-- the text make its last letters the start of one too, so the index is built anew.

-- +goose Up
DROP TRIGGER entries_index;
DROP TRIGGER entries_reindex;
INSERT INTO entries_text (entries_text) VALUES ('delete-all');
INSERT INTO entries_text (rowid, search) SELECT seq, search || '  ' FROM entries WHERE seq <= (SELECT seq FROM entries_indexed);
CREATE VIRTUAL TABLE entries_pieces USING fts5vocab(entries_text, instance);

-- +goose StatementBegin
CREATE TRIGGER entries_index AFTER INSERT ON entries WHEN new.seq % 512 = 0 BEGIN
    INSERT INTO entries_text (rowid, search) SELECT seq, search || '  ' FROM entries WHERE seq > (SELECT seq FROM entries_indexed);
    UPDATE entries_indexed SET seq = new.seq;
END;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE TRIGGER entries_reindex AFTER UPDATE OF search ON entries
WHEN new.search <> old.search AND new.seq <= (SELECT seq FROM entries_indexed) BEGIN
    INSERT INTO entries_text (entries_text, rowid, search) VALUES ('delete', old.seq, old.search || '  ');
    INSERT INTO entries_text (rowid, search) VALUES (new.seq, new.search || '  ');
END;
-- +goose StatementEnd
