package sqlite

import (
	"database/sql"
	"fmt"
	"testing"
)

func TestCachedStatementsAreBoundedAndMayNest(t *testing.T) {
	db, err := openAt(t, create(t, "a"), "a")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	const query = "SELECT ?1 UNION ALL SELECT ?1 + 1"
	sum := 0
	err = db.Write(t.Context(), func(tx *sql.Tx) error {
		for range 2 { // the second time from the cache
			rows, err := tx.Query(query, 10)
			if err != nil {
				return err
			}
			defer rows.Close()
			for rows.Next() {
				var outer, inner int
				if err := tx.QueryRow(query, 100).Scan(&inner); err != nil {
					return err
				}
				for n := range 2 * maxStatements {
					if _, err := tx.Exec(fmt.Sprint("SELECT ", n)); err != nil {
						return err
					}
				}
				if err := rows.Scan(&outer); err != nil {
					return err
				}
				sum += outer + inner
			}
			if err := rows.Err(); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil || sum != 2*(10+11+200) {
		t.Fatalf("got %d, %v", sum, err)
	}
	writer, err := db.writer.Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	_ = writer.Raw(func(raw any) error {
		if c := raw.(*conn); len(c.idle) != maxStatements || c.idle[query] == nil {
			t.Errorf("%d statements are kept, want the last %d", len(c.idle), maxStatements)
		}
		return nil
	})
}
