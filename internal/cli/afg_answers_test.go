package cli_test

import (
	"net/http"
	"os"
	"testing"

	"bursar/internal/test/apptest"
)

func TestNoCheckoutIsOpenedThatAFGWouldMisplace(t *testing.T) {
	s := newShell(t)
	wallets := s.Services[apptest.Wallets]
	register := []string{"agents", "register", "scout", "--credits", "1000", "--yes"}
	_, err := wallets.AFG.Register(t.Context(), "scout", "")
	apptest.Check(t, err)
	s.expect(0, "It is yours", "agents", "register", "scout", "--yes")
	s.expect(2, "whole credits", "agents", "top-up", "scout", "1050.5", "--yes")

	s.answerWith(apptest.Wallets, "GET /api/status", http.StatusOK,
		`{"exists":true,"is_owner":false,"agent":{"agent_id":"scout","status":"active"},"recent_transactions":[]}`)
	s.expect(1, "not yours", register...)
	s.expect(1, "not yours", "agents", "top-up", "scout", "1000", "--yes")

	wallets.Intercept(nil)
	apptest.Check(t, wallets.AFG.Revoke(t.Context(), "scout"))
	s.expect(1, "it is revoked", register...)
	if n := wallets.Calls("POST /api/checkout"); n != 0 {
		t.Errorf("%d checkouts were opened", n)
	}
}

func TestAnAFGAnswerMustShowTheChange(t *testing.T) {
	s := newShell(t)
	s.expect(0, "is ready", "agents", "register", "scout", "--credits", "1000", "--yes")
	s.answerWith(apptest.Wallets, "POST", http.StatusOK, `{"ok":true,"spent":0}`)
	s.expect(1, "moved no credits", "agents", "spend", "scout", "50", "--yes")
	s.answerWith(apptest.Wallets, "POST", http.StatusOK, `{"ok":true,"spent":40}`)
	s.expect(0, "Spent 40 credits. The order was for 50 credits.", "agents", "spend", "scout", "50", "--yes")

	s.Services[apptest.Wallets].Intercept(nil)
	s.expect(0, "Enrolled", "bureau", "enrol", "scout", "--yes")
	s.expect(0, "credit account 1", "bureau", "open", "scout", "shop", "--yes")
	s.answerWith(apptest.Wallets, "POST", http.StatusOK, `{"ok":true}`)
	s.expect(1, "still lists", "bureau", "close", "1", "--yes")
}

func TestALoanRepaymentReducesTheLoanInHledger(t *testing.T) {
	s := newShell(t)
	s.expect(0, "is ready", "agents", "register", "scout", "--yes")
	s.answerWith(apptest.Wallets, "GET /api/", http.StatusOK,
		`{"exists":true,"is_owner":true,"agent":{"balance":60,"status":"active"},"recent_transactions":[
		{"type":"loan_repayment","amount":40},{"type":"loan","amount":100}]}`)
	s.expect(0, "liabilities:loans:wallets:scout  40 credits", "history", "--journal")
}

func TestABuiltinAgentTakesAnyTopUp(t *testing.T) {
	s := newShell(t)
	apptest.Check(t, os.WriteFile(s.ConfigPath,
		[]byte("[[account]]\nname = \"own\"\nservice = \"afg\"\nurl = \"builtin\"\n"), 0o600))
	s.expect(0, "Added 500 credits", "agents", "register", "scout", "--credits", "500", "--yes")
	s.expect(0, "Added", "agents", "top-up", "scout", "60000.5", "--yes")
	if wallets := s.rows(0, "balances"); wallets[0].Amount != "60500.5" {
		t.Errorf("the wallets are %+v", wallets)
	}
}
