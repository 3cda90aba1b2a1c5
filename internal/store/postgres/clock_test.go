package postgres

import (
	"database/sql"
	"testing"
	"testing/fstest"
	"time"

	"bursar/internal/store/postgres/pgtest"
)

func TestMain(m *testing.M) {
	defer pgtest.Stop()
	m.Run()
}

func TestAWriteIsDatedByTheDatabaseHoweverFarTheHostIsOut(t *testing.T) {
	migrations := fstest.MapFS{"00001_start.sql": {Data: []byte("-- +goose Up\nCREATE TABLE notes (note text);\n")}}
	db, err := Open(t.Context(), Options{URL: pgtest.New(t), Migrations: migrations})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	for _, out := range []time.Duration{-25 * time.Hour, 25 * time.Hour} {
		db.clock.Store(&clockReading{server: db.Now().Add(out), local: time.Now()})
		var ours, theirs time.Time
		err := db.Write(t.Context(), func(tx *sql.Tx) error {
			ours = db.Now()
			return tx.QueryRowContext(t.Context(), timeQuery).Scan(&theirs)
		})
		if err != nil || ours.Sub(theirs).Abs() > time.Minute {
			t.Errorf("a host that was %v out wrote at %v, when the database had %v: %v", out, ours, theirs, err)
		}
	}
}
