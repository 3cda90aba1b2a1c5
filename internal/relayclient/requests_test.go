package relayclient_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"bursar/internal/relayclient"
)

func TestAWithdrawalIsInDoubtUnlessTheAnswerSettlesIt(t *testing.T) {
	for _, c := range []struct {
		code     int
		body     string
		mayStand bool
	}{
		{code: http.StatusOK, body: `{"status":"approved"}`},
		{code: http.StatusOK, body: `{"status":"expired"}`},
		{code: http.StatusNotFound, body: `{"message":"No such request."}`},
		{code: http.StatusTooManyRequests, body: `{"message":"Too fast."}`},
		{code: http.StatusOK, body: `{"status":"pending"}`, mayStand: true},
		{code: http.StatusOK, body: `{}`, mayStand: true},
		{code: http.StatusOK, body: `<html>`, mayStand: true},
		{code: http.StatusServiceUnavailable, body: `{}`, mayStand: true},
	} {
		relay := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(c.code)
			fmt.Fprint(w, c.body)
		}))
		err := relayclient.Client{Base: relay.URL + "/afg", Key: "key"}.Withdraw(t.Context(), "1")
		relay.Close()
		if err == nil || errors.Is(err, relayclient.ErrMayStand) != c.mayStand {
			t.Errorf("%d %s gives %v", c.code, c.body, err)
		}
	}
}
