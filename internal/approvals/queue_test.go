package approvals_test

import (
	"io"
	"net/http"
	"testing"

	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/store"
	"bursar/internal/test/actiontest"
)

func TestRequestsAreAddedAndDismissedWithoutSending(t *testing.T) {
	f := actiontest.New(t)
	request := f.Ask(50, "GPU hour")
	sent := f.Writes()
	f.Refused(errOf(approvals.Add(f.Ctx, f.Owner, request)), "known already")
	f.OK(approvals.Dismiss(f.Ctx, f.Owner, request))
	equal(f, "dismissed", f.Request(request).Status, domain.Closed)
	f.OK(approvals.Add(f.Ctx, f.Owner, request))
	equal(f, "verified", f.Request(request).Verified, false)
	equal(f, "writes", f.Writes(), sent)
	f.OK(approvals.Approve(f.Ctx, f.Owner, f.Request(request)))
	equal(f, "balance", f.World.Balance("scout"), "950")
}

func TestARequestStaysPendingWhileItsAgentIsPaused(t *testing.T) {
	f := actiontest.New(t)
	request := f.Ask(50, "GPU hour")
	f.OK(f.Owner.Pause(f.Ctx, f.Agent()))
	f.Refused(errOf(approvals.Approve(f.Ctx, f.Owner, request)), "paused")
	equal(f, "request", f.Request(request).Status, domain.Pending)
}

// A service that has been reset gives out its ids again.
func TestAReusedIdInheritsNothing(t *testing.T) {
	// reuse has scout ask again, and the service answer with the old request's id.
	reuse := func(f *actiontest.Fixture, old domain.Request) domain.Request {
		stop := f.InterceptWrites(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			_, _ = io.WriteString(w, `{"ok":false,"pending":true,"approval_id":`+old.ID+`}`)
		})
		defer stop()
		return f.Ask(50, "GPU hour")
	}
	t.Run("from an open dialog", func(t *testing.T) {
		f := actiontest.New(t)
		old := f.Ask(50, "GPU hour")
		reuse(f, old)
		f.Refused(errOf(approvals.Approve(f.Ctx, f.Owner, old)), "its id now belongs to another")
	})
	t.Run("from a decision in doubt", func(t *testing.T) {
		f := actiontest.New(t)
		old := f.Ask(50, "GPU hour")
		entry := f.LoseAnswer(true, f.Approving(old))
		newer := reuse(f, old)
		f.OK(f.Owner.Resolve(f.Ctx, entry, domain.Done))
		equal(f, "newer", f.Request(newer).Status, domain.Pending)
		equal(f, "older", actiontest.Get(f, store.Requests, wallets, f.Entry(entry).Target).Status, domain.Approved)
	})
	t.Run("from a decision under way", func(t *testing.T) {
		f := actiontest.New(t)
		old := f.Ask(50, "GPU hour")
		finish := f.HoldAnswer(f.Approving(old))
		newer := reuse(f, old)
		f.Check(finish())
		equal(f, "newer", f.Request(newer).Status, domain.Pending)
	})
}

func TestALateAnswerReplacesTheLostRequest(t *testing.T) {
	f := actiontest.New(t)
	finish := f.HoldAnswer(func() (domain.JournalEntry, error) {
		f.Scout.Ask(50, "GPU hour")
		return domain.JournalEntry{}, nil
	})
	allStatuses := func() (statuses domain.Status) {
		rows, err := store.Requests.List(f.Ctx, f.Store, store.Query{})
		f.Check(err)
		for _, row := range rows {
			statuses += row.Status
		}
		return statuses
	}
	f.ReadAfter(actiontest.LongAfter)
	equal(f, "while it hangs", allStatuses(), domain.Lost)
	f.Check(finish())
	equal(f, "afterwards", allStatuses(), domain.Pending)
}
