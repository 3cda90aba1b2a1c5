package actions_test

import (
	"database/sql"
	"os"
	"path/filepath"
	"testing"

	"bursar/internal/approvals"
	"bursar/internal/provider/agentsor"
	"bursar/internal/test/actiontest"
)

func TestWhatCannotBeJournalledIsNotSent(t *testing.T) {
	f := actiontest.New(t)
	request := f.Ask(50, "GPU hour")
	db, err := sql.Open("sqlite", filepath.Join(f.World.Dir, "bursar.db"))
	f.Check(err)
	defer db.Close()
	f.OK(db.ExecContext(f.Ctx, `
		CREATE TRIGGER no_room BEFORE INSERT ON journal
		BEGIN SELECT RAISE(ABORT, 'disk is full'); END`))
	err = errOf(approvals.Approve(f.Ctx, f.Owner, request))
	f.Refused(err, "nothing was sent, because the journal could not be written")
	f.Refused(err, "disk is full")
	equal(f, "sent", f.Wallets.Calls("POST /api/approve"), 0)
	export := filepath.Join(t.TempDir(), "operator.json")
	f.Refused(errOf(agentsor.ExportData(f.Ctx, f.Owner, market, export)), "the journal could not be written")
	if _, err := os.Stat(export); err == nil {
		t.Error("personal data was exported without a line in the journal")
	}

	f.OK(db.ExecContext(f.Ctx, "DROP TRIGGER no_room"))
	f.OK(approvals.Approve(f.Ctx, f.Owner, request))
}
