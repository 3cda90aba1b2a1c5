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

// Built-in credits are a commodity of their own, so that no report adds them to real money.
const hosted, builtin = "credits", "builtin_credits"

// others is where each kind of movement comes from or goes to.
var others = map[domain.Kind]string{
	domain.KindSpend: "expenses:spend", domain.KindPurchase: "expenses:tools", domain.KindExpiration: "expenses:expired", domain.KindRevocation: "expenses:revoked",
	domain.KindHold: "expenses:hires", domain.KindRefund: "expenses:hires", domain.KindPayout: "income:sales",
	domain.KindEarn: "equity:funding", domain.KindGrant: "equity:funding", domain.KindOpening: "equity:opening", domain.KindUnseen: "equity:unseen",
	"loan": "liabilities:loans", "repayment": "liabilities:loans",
}

// Hledger streams the entries that match, oldest first, with days as they fall in zone. Each is tagged with
// an id that is the same in every export.
func Hledger(ctx context.Context, w io.Writer, s *store.Store, q store.Query, zone *time.Location) error {
	out := bufio.NewWriter(w) // keeps its first error for Flush
	fmt.Fprintf(out, "decimal-mark .\ncommodity %s\ncommodity %s\n", hosted, builtin)
	used := map[string]bool{}
	q.Reverse = true
	for e, err := range store.Transactions.Stream(ctx, s, q) {
		if err != nil {
			return err
		}
		id := url.PathEscape(e.Account) + "/" + strings.ReplaceAll(url.PathEscape(e.ID), "%2F", "/")
		if !e.Amount.Known() {
			fmt.Fprintf(out, "\n; %s is left out, since the service gave no amount\n", id)
			continue
		}
		commodity, mark := hosted, "*"
		if account, _ := s.Account(e.Account); account.Builtin {
			commodity = builtin
		}
		if e.Status == domain.Inferred {
			mark = "!"
		}
		wallet := name(e.Account) + ":" + name(e.Wallet)
		own, other := "assets:"+wallet, cmp.Or(others[e.Kind], "equity:other")+":"+wallet
		used[own], used[other] = true, true
		_, err := fmt.Fprintf(out, "\n%s %s %s | %s  ; id:%s\n    %s  %s %s\n    %s  %s %s\n",
			e.At.In(zone).Format(time.DateOnly), mark, name(cmp.Or(e.DisplayName, e.Account)), note(cmp.Or(e.Description, string(e.Kind))), id,
			own, e.Amount, commodity, other, e.Amount.Neg(), commodity)
		if err != nil {
			return err
		}
	}
	// Declarations may stand anywhere, and last they need no second pass.
	fmt.Fprintln(out)
	for _, account := range slices.Sorted(maps.Keys(used)) {
		fmt.Fprintln(out, "account", account)
	}
	return out.Flush()
}

var (
	noteSyntax = strings.NewReplacer(";", ",")
	nameSyntax = strings.NewReplacer(";", "_", ":", "_", "|", "_", "(", "_", ")", "_", "[", "_", "]", "_")
)

// note keeps outside text from starting a comment, a line or a second column.
func note(text string) string {
	return strings.Join(strings.Fields(noteSyntax.Replace(sanitize.Text(text))), " ")
}

func name(text string) string { return cmp.Or(note(nameSyntax.Replace(text)), "_") }
