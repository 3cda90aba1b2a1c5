package actiontest

import (
	"net/http"
	"net/http/httptest"

	"bursar/internal/actions"
	"bursar/internal/approvals"
	"bursar/internal/domain"
	"bursar/internal/test/apptest"
)

// Action is a call that makes Bursar write to a service.
type Action func() (domain.JournalEntry, error)

// Writes counts the POST requests that AFG and Agentsor have had from Bursar.
func (f *Fixture) Writes() int {
	return f.Wallets.Calls("POST") + f.World.Services[apptest.Market].Calls("POST")
}

// InterceptWrites puts a handler in front of the writes to AFG and Agentsor, until stop is called.
func (f *Fixture) InterceptWrites(handle func(http.ResponseWriter, *http.Request, http.Handler)) (stop func()) {
	intercept := func(handler func(http.ResponseWriter, *http.Request, http.Handler)) {
		f.Wallets.Intercept(handler)
		f.World.Services[apptest.Market].Intercept(handler)
	}
	intercept(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.Method == http.MethodGet {
			service.ServeHTTP(w, r)
		} else {
			handle(w, r, service)
		}
	})
	return func() { intercept(nil) }
}

// LoseAnswer runs an action whose answer is a bare 502, and expects an unknown outcome. applied says whether the
// service carries the action out first.
func (f *Fixture) LoseAnswer(applied bool, act Action) domain.JournalEntry {
	f.Helper()
	stop := f.InterceptWrites(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if applied {
			service.ServeHTTP(httptest.NewRecorder(), r)
		}
		w.WriteHeader(http.StatusBadGateway)
	})
	defer stop()
	entry, err := act()
	f.Refused(err, actions.ErrUnknown.Error())
	return entry
}

// Approving returns the owner's approval of a request, for LoseAnswer or HoldAnswer.
func (f *Fixture) Approving(request domain.Request) Action {
	return func() (domain.JournalEntry, error) { return approvals.Approve(f.Ctx, f.Owner, request) }
}

// HoldAnswer starts an action, and returns once the service has carried it out. finish lets the answer through,
// and returns the action's error.
func (f *Fixture) HoldAnswer(act Action) (finish func() error) {
	arrived := make(chan struct{})
	release := make(chan struct{})
	stop := f.InterceptWrites(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		answer := httptest.NewRecorder()
		service.ServeHTTP(answer, r)
		close(arrived)
		select {
		case <-release:
		case <-f.Ctx.Done():
		}
		w.WriteHeader(answer.Code)
		_, _ = w.Write(answer.Body.Bytes())
	})
	ended := make(chan error, 1)
	go func() {
		_, err := act()
		ended <- err
	}()
	<-arrived
	stop()
	return func() error {
		close(release)
		return <-ended
	}
}
