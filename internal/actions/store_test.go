package actions_test

import (
	"database/sql"
	"os"
	"path/filepath"
	"testing"

	"bursar/internal/approvals"
	"bursar/internal/provider/agentsor"
)

func TestWhatCannotBeJournalledIsNotSent(t *testing.T) {
	o := newOffice(t)
	request := o.ask(50, "GPU hour")
	db, err := sql.Open("sqlite", filepath.Join(o.world.Dir, "bursar.db"))
	o.check(err)
	defer db.Close()
	o.ok(db.ExecContext(o.ctx, "CREATE TRIGGER no_room BEFORE INSERT ON journal BEGIN SELECT RAISE(ABORT, 'disk is full'); END"))
	err = errOf(approvals.Approve(o.ctx, o.clerk, request))
	o.refused(err, "nothing was sent, because the journal could not be written")
	o.refused(err, "disk is full")
	equal(o, "sent", o.bank.Calls("POST /api/approve"), 0)
	export := filepath.Join(t.TempDir(), "operator.json")
	o.refused(errOf(agentsor.ExportData(o.ctx, o.clerk, market, export)), "the journal could not be written")
	if _, err := os.Stat(export); err == nil {
		t.Error("personal data was exported without a line in the journal")
	}

	o.ok(db.ExecContext(o.ctx, "DROP TRIGGER no_room"))
	o.ok(approvals.Approve(o.ctx, o.clerk, request))
}
