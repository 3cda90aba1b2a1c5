package afg

import (
	"cmp"
	"encoding/json"
	"fmt"

	"bursar/clients"
	api "bursar/clients/afg"
	"bursar/internal/domain"
	"bursar/internal/provider"
)

// transfer starts the history row of a movement in an agent's wallet.
func transfer(account, agent string, kind domain.Kind, amount domain.Amount) domain.Transaction {
	record := domain.Record{Account: account, Agent: agent, Kind: kind, Amount: amount}
	return domain.Transaction{Record: record, Wallet: agent}
}

func loanRow(account, agent string, loan api.Disbursement, purpose string) domain.Transaction {
	row := transfer(account, agent, domain.KindLoan, provider.Amount(loan.Approved).Abs())
	row.Description = "Loan " + string(loan.LoanID)
	if purpose != "" {
		row.Description += ": " + purpose
	}
	row.Balance = provider.Amount(loan.NewBalance)
	return row
}

func repaymentRow(account, agent, loanID string, paid api.Repayment) domain.Transaction {
	row := transfer(account, agent, domain.KindRepayment, provider.Amount(paid.Repaid).Abs().Neg())
	row.Description = "Repayment of loan " + loanID
	row.Balance = provider.Amount(paid.NewBalance)
	return row
}

// topUpRow is for a built-in account. A hosted checkout moves nothing until someone has paid on its page.
func topUpRow(account, agent string, credits domain.Amount) domain.Transaction {
	row := transfer(account, agent, domain.KindEarn, credits)
	row.Description = fmt.Sprintf("Top-up: %s credits", credits)
	return row
}

// bookTransfer books a relayed movement, and has the wallet and the loans read again. A row without an amount, from
// an answer that could not be read, is left to the poller.
func bookTransfer(call *provider.Call, row domain.Transaction) provider.Save {
	return provider.BookAndPoll(row, call.Source(TopicAgent, row.Agent), call.Source(TopicCredit, row.Agent))
}

func observeLoan(call *provider.Call, answer provider.Answer) provider.Save {
	lent, ok := provider.DecodeAnswer[struct {
		api.Disbursement
		OK     bool           `json:"ok"`
		Amount clients.Number `json:"amount"` // AFG's second spelling of "approved"
	}](answer)
	if !ok || !lent.OK {
		return pollAgent(call, answer)
	}
	lent.Approved = cmp.Or(lent.Approved, lent.Amount)
	var asked struct {
		Purpose string `json:"purpose"`
	}
	_ = json.Unmarshal(call.Body, &asked) // the row does without it
	return bookTransfer(call, loanRow(call.Account.Name, call.Agent, lent.Disbursement, asked.Purpose))
}

func observeRepayment(call *provider.Call, answer provider.Answer) provider.Save {
	paid, ok := provider.DecodeAnswer[struct {
		api.Repayment
		OK bool `json:"ok"`
	}](answer)
	if !ok || !paid.OK {
		return pollAgent(call, answer)
	}
	return bookTransfer(call, repaymentRow(call.Account.Name, call.Agent, call.Path[2], paid.Repayment))
}

func observeCheckout(call *provider.Call, answer provider.Answer) provider.Save {
	var asked struct {
		Dollars clients.Number `json:"amount"`
	}
	if !call.Account.Builtin || json.Unmarshal(call.Body, &asked) != nil {
		return pollAgent(call, answer)
	}
	row := topUpRow(call.Account.Name, agentOf(call), provider.Amount(asked.Dollars).Credits())
	row.ApprovedBy = ownerByRelay
	return bookTransfer(call, row)
}
