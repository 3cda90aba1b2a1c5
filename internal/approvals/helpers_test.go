package approvals_test

import (
	"bursar/internal/test/actiontest"
	"bursar/internal/test/apptest"
)

const wallets = apptest.Wallets

func errOf(_ any, err error) error { return err }

func equal[T comparable](f *actiontest.Fixture, what string, got, want T) {
	f.Helper()
	if got != want {
		f.Fatalf("%s: got %v, want %v", what, got, want)
	}
}
