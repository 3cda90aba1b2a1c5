package views_test

import (
	"database/sql"
	"fmt"
	"io"
	"path/filepath"
	"testing"
	"time"

	"bursar/internal/app"
	"bursar/internal/export"
	"bursar/internal/store"
	"bursar/internal/test/apptest"
	"bursar/ui"
	"bursar/views"
)

// commitCounter returns a function whose result changes whenever anyone commits to a SQLite file.
func commitCounter(t *testing.T, path string) func() int {
	db := must(sql.Open("sqlite", path))(t)
	db.SetMaxOpenConns(1) // the count is that of one connection
	t.Cleanup(func() { apptest.Check(t, db.Close()) })
	return func() (version int) {
		apptest.Check(t, db.QueryRowContext(t.Context(), "PRAGMA data_version").Scan(&version))
		return version
	}
}

func TestReadingAScreenWritesNothing(t *testing.T) {
	w := apptest.New(t, "")
	running := w.Start(func(o *app.Options) { o.Config.Refresh = time.Minute })
	w.Agent(running, "scout", 1000).Ask(50, "GPU hour")
	for i := range 25 { // with so many, the poller is told which are on screen
		w.Agent(running, fmt.Sprint("agent-", i), 0)
	}
	market(t, w)
	apptest.Check(t, running.Refresh(t.Context()))
	apptest.Check(t, running.Close())

	// With a shorter refresh, every agent on screen should be read sooner than is planned. Only the poller may
	// save that.
	later := time.Now().Add(time.Second)
	a := w.Open(func(o *app.Options) { o.Now = func() time.Time { return later } })
	seat := a.Session(apptest.Owner)
	commits := commitCounter(t, filepath.Join(w.Dir, store.FileName))
	before := commits()
	calls := w.Calls()

	rows := 0
	for _, list := range views.ListsOf(seat) {
		for _, row := range must(list.Load(t.Context(), ui.Query{Reach: 50}))(t).Rows {
			list.Cells(row)
			must(list.Detail(t.Context(), row))(t)
			rows++
		}
	}
	for _, listing := range seat.Listings() {
		must(listing.Print(t.Context(), io.Discard, store.Query{}, export.JSON))(t)
	}
	if rows < 10 {
		t.Fatalf("the screens have only %d rows between them", rows)
	}
	equal(t, "the store's version", commits(), before)
	equal(t, "the number of calls to the services", w.Calls(), calls)
}
