package store

import (
	"slices"
	"strings"
	"testing"

	"bursar/internal/domain"
	"bursar/internal/fold"
)

// spellings pairs stored text with how someone may type it.
var spellings = [][2]string{
	{"ΟΔΟΣ", "οδος"}, {"Σοφός", "ΣΟΦΟΣ"}, {"Straße", "STRASSE"}, {"Cafe\u0301", "café"}, {"Émile", "emile"},
	{"İZMİR", "izmir"}, {"ışık", "IŞIK"}, {"ＧＰＵ", "gpu"}, {"ﬁnch", "finch"}, {"ЁЛКА", "елка"}, {"Łódź", "ŁODZ"},
	{"O’Hara", "o'hara"}, {"ｶﾞｽ", "ガス"}, {"किताब", "किताब"},
}

func TestTheDatabaseFoldsAsGoDoes(t *testing.T) {
	s := open(t, newDatabase(t))
	for _, pair := range spellings {
		var got string
		must(0, s.queryRow(ctx, "SELECT fold(?)", []any{pair[0]}, &got))
		if want := fold.Text(pair[0]); got != want {
			t.Errorf("%s folds to %q, want %q", pair[0], got, want)
		}
	}
}

func TestFiltersFindAnySpellingInNewRowsAndOld(t *testing.T) {
	o := newDatabase(t)
	s := open(t, o)
	rows := history(600) // enough for the first to be in the text index
	for i, pair := range spellings {
		rows[i].Record = domain.Record{Account: rows[i].Account, ID: "row" + string(rune('a'+i)), Agent: pair[0]}
	}
	save(s, Transactions, rows...)
	check := func(s *Store) {
		t.Helper()
		for i, pair := range spellings {
			for _, text := range []string{pair[1], "agent:" + pair[1]} {
				found := ids(must(Transactions.First(ctx, s, Query{Text: text + " row"}, 5)))
				if !slices.Equal(found, []string{rows[i].ID}) {
					t.Errorf("%s finds %v, want the row of %s", text, found, pair[0])
				}
			}
		}
	}
	check(s)

	// Put the rows back as they were before the migration.
	write(s, func(tx *Tx) error {
		for i, pair := range spellings {
			lowered := strings.ToLower(pair[0]) + " row"
			must(tx.exec(ctx, "UPDATE entries SET search = ? WHERE id = ?", lowered, rows[i].ID))
		}
		if o.URL != "" {
			must(tx.exec(ctx, "DROP FUNCTION fold"))
		}
		_, err := tx.exec(ctx, "DELETE FROM goose_db_version WHERE version_id = 11")
		return err
	})
	check(open(t, o))
}
