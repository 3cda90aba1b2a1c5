package actions_test

import (
	"context"
	"errors"
	"testing"

	"bursar/internal/actions"
	"bursar/internal/store"
)

func TestAStepCanBeAddedToAnOperationThatHasNoCheck(t *testing.T) {
	refusal := errors.New("not today")
	op := actions.AboutAgent(actions.WatchVerb, wallets, "scout")
	op = op.AlsoChecking(func(context.Context, *store.Tx) error { return refusal })
	if err := op.Check(t.Context(), nil); !errors.Is(err, refusal) {
		t.Errorf("the check gave %v, want the added step's refusal", err)
	}
}
