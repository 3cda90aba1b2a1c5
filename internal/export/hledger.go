package export

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/sanitize"
	"bursar/internal/store"
)

// Built-in credits and simulated dollars are commodities of their own, so that no report adds them to real money.
const (
	hostedCommodity  = "credits"
	builtinPrefix    = "builtin_"
	builtinCommodity = builtinPrefix + hostedCommodity
)

// counterAccounts is the hledger account that each kind of transaction comes from or goes to.
var counterAccounts = map[domain.Kind]string{
	domain.KindSpend:      "expenses:spend",
	domain.KindPurchase:   "expenses:tools",
	domain.KindModelCall:  "expenses:models",
	domain.KindExpiration: "expenses:expired",
	domain.KindRevocation: "expenses:revoked",
	domain.KindHold:       "expenses:hires",
	domain.KindRefund:     "expenses:hires",
	domain.KindPayout:     "income:sales",
	domain.KindEarn:       "equity:funding",
	domain.KindGrant:      "equity:funding",
	domain.KindOpening:    "equity:opening",
	domain.KindUnseen:     "equity:unseen",
	domain.KindLoan:       "liabilities:loans",
	domain.KindRepayment:  "liabilities:loans",
}

// Hledger streams the transactions that match, oldest first, with days as they fall in zone. Each is tagged with
// an id that is the same in every export:
//
//	2026-05-01 * wallets | Search API  ; id:wallets/scout/7
//	    ; vendor:search.example
//	    assets:wallets:scout  -50 credits
//	    expenses:spend:wallets:scout  50 credits
func Hledger(ctx context.Context, w io.Writer, s *store.Store, q store.Query, zone *time.Location) error {
	out := bufio.NewWriter(w) // keeps its first error for Flush
	fmt.Fprintf(out, "decimal-mark .\ncommodity %s\ncommodity %s\n", hostedCommodity, builtinCommodity)
	declarations := map[string]bool{}
	q.Reverse = true
	for t, err := range store.Transactions.Stream(ctx, s, q) {
		if err != nil {
			return err
		}
		id := url.PathEscape(t.Account) + "/" + strings.ReplaceAll(url.PathEscape(t.ID), "%2F", "/")
		if !t.Amount.Known() {
			fmt.Fprintf(out, "\n; %s is left out, since the service gave no amount\n", id)
			continue
		}
		account, _ := s.Account(t.Account)
		commodity := commodityOf(account, t.Unit)
		if t.Unit == domain.USD {
			declarations["commodity "+commodity] = true
		}
		mark := "*" // cleared
		if t.Status == domain.Inferred || t.Priced == domain.Estimated {
			mark = "!" // pending
		}
		date := t.At.In(zone).Format(time.DateOnly)
		payee := safeName(cmp.Or(t.DisplayName, t.Account))
		note := safeNote(cmp.Or(t.Description, string(t.Kind)))
		wallet := safeName(t.Account) + ":" + safeName(t.Wallet)
		source := "assets:" + wallet
		if t.Kind == domain.KindModelCall { // no wallet pays for it, and the provider's bill is still to come
			source = "liabilities:models:" + wallet
		}
		counter := counterAccount(t.Kind) + ":" + wallet
		declarations["account "+source] = true
		declarations["account "+counter] = true

		fmt.Fprintf(out, "\n%s %s %s | %s  ; id:%s\n", date, mark, payee, note, id)
		writeTags(out, t)
		fmt.Fprintf(out, "    %s  %s %s\n", source, t.Amount, commodity)
		if _, err := fmt.Fprintf(out, "    %s  %s %s\n", counter, t.Amount.Neg(), commodity); err != nil {
			return err
		}
	}
	// hledger takes declarations anywhere. Putting them last saves a second pass over the history.
	fmt.Fprintln(out)
	for _, declaration := range slices.Sorted(maps.Keys(declarations)) {
		fmt.Fprintln(out, declaration)
	}
	return out.Flush()
}

func counterAccount(kind domain.Kind) string {
	if kind.IsRepayment() {
		kind = domain.KindRepayment
	}
	return cmp.Or(counterAccounts[kind], "equity:other")
}

func commodityOf(account domain.Account, unit domain.Unit) string {
	commodity := hostedCommodity
	if unit == domain.USD {
		commodity = string(domain.USD)
	}
	if account.Builtin {
		return builtinPrefix + commodity
	}
	return commodity
}

// writeTags writes those of a transaction's details that it has, each as a tag on a line of its own.
func writeTags(out *bufio.Writer, t domain.Transaction) {
	tags := []struct{ name, value string }{
		{"item", t.Item},
		{"url", strings.ReplaceAll(t.URL, ",", "%2C")},
		{"vendor", t.Vendor},
		{"request", t.RequestID},
		{"approved_by", t.ApprovedBy},
		{"model", t.Model},
		{"priced", string(t.Priced)},
	}
	for _, tag := range tags {
		if value := safeTag(tag.value); value != "" {
			fmt.Fprintf(out, "    ; %s:%s\n", tag.name, value)
		}
	}
}

// safeTag keeps outside text from starting a line, and from ending the tag, which a comma would.
func safeTag(text string) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(sanitize.Text(text), ",", " ")), " ")
}

var (
	noteSyntax = strings.NewReplacer(";", ",")
	nameSyntax = strings.NewReplacer(";", "_", ":", "_", "|", "_", "(", "_", ")", "_", "[", "_", "]", "_")
)

// safeNote keeps outside text from starting a comment, a line or a second column.
func safeNote(text string) string {
	return strings.Join(strings.Fields(noteSyntax.Replace(sanitize.Text(text))), " ")
}

// safeName is safeNote for a payee or a part of an account's name, where more characters have a meaning.
func safeName(text string) string { return cmp.Or(safeNote(nameSyntax.Replace(text)), "_") }
