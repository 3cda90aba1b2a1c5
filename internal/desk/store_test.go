package desk_test

import (
	"database/sql"
	"os"
	"path/filepath"
	"testing"
)

func TestWhatCannotBeJournalledIsNotSent(t *testing.T) {
	o := newOffice(t)
	request := o.ask(50, "GPU hour")
	db, err := sql.Open("sqlite", filepath.Join(o.world.Dir, "bursar.db"))
	o.check(err)
	defer db.Close()
	o.ok(db.ExecContext(o.ctx, "CREATE TRIGGER no_room BEFORE INSERT ON journal BEGIN SELECT RAISE(ABORT, 'disk is full'); END"))
	err = errOf(o.clerk.Approve(o.ctx, request))
	o.refused(err, "nothing was sent, because the journal could not be written")
	o.refused(err, "disk is full")
	equal(o, "sent", o.bank.Calls("POST /api/approve"), 0)
	export := filepath.Join(t.TempDir(), "operator.json")
	o.refused(errOf(o.clerk.ExportData(o.ctx, market, export)), "the journal could not be written")
	if _, err := os.Stat(export); err == nil {
		t.Error("personal data was exported without a line in the journal")
	}

	o.ok(db.ExecContext(o.ctx, "DROP TRIGGER no_room"))
	o.ok(o.clerk.Approve(o.ctx, request))
}
