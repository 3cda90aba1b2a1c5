package store

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"bursar/internal/domain"
	"bursar/internal/fold"
	"bursar/internal/store/clause"
)

// Field is a column to match or sort on.
type Field string

// The fields of every table.
const (
	Account     Field = "account"
	ID          Field = "id"
	Agent       Field = "agent"
	DisplayName Field = "who"
	Status      Field = "status"
	Kind        Field = "kind"
	Amount      Field = "amount"
	At          Field = "at"
	Size        Field = "size"   // the amount, or the figure that the table sorts by instead
	isOpen      Field = "urgent" // whether the row awaits a decision
)

// The fields of single tables.
const (
	Wallet   Field = "wallet"    // Entries
	EscrowID Field = "escrow_id" // Tasks
	Actor    Field = "actor"     // Journal
	Subject  Field = "subject"   // Journal
)

// Match asks for fields to have exactly these values.
type Match map[Field]string

// Query picks and orders rows. Its zero value is every row of the configured accounts, with those
// that await a decision first and then the newest.
type Query struct {
	Account  string
	Agent    string // an id, or the name that is shown
	Match    Match
	Statuses []domain.Status
	Since    time.Time // included
	Until    time.Time // not included
	Open     bool      // only what awaits a decision
	Seqs     []int64
	// Text is what a person typed: words that must all appear, and terms such as status:held.
	Text    string
	Sort    Field // times and sizes descend, text ascends
	Reverse bool
}

// The orders that tables and queries share.
var (
	newestFirst  = clause.Order{Columns: []string{string(At)}, Descending: true}
	openFirst    = clause.Order{Columns: []string{string(isOpen), string(At)}, Descending: true}
	largestFirst = clause.Order{Columns: []string{string(Size), string(At)}, Descending: true}
	byName       = clause.Order{Columns: []string{string(Account), string(DisplayName)}}
)

func (t *sqlTable[T]) orderOf(q Query) clause.Order {
	var order clause.Order
	switch q.Sort {
	case "":
		order = t.order
	case At:
		order = newestFirst
	case Size, Amount: // the amount itself is text, which would sort 9 after 10
		order = largestFirst
	default:
		order = clause.Order{Columns: []string{string(q.Sort), string(At)}}
	}
	if q.Reverse {
		return order.Reversed()
	}
	return order
}

// maxFilter keeps a pasted page from becoming a statement that the database refuses.
const maxFilter = 1000

// check refuses a query that cannot become SQL. The names of fields go into the SQL as they are, so each must be
// one of the table's.
func (t *sqlTable[T]) check(q Query) error {
	for _, field := range append(sortedKeys(q.Match), cmp.Or(q.Sort, At)) {
		if field != Account && field != Size && !slices.Contains(t.sql().fields, field) {
			return fmt.Errorf("%s have no field %q", t.name, field)
		}
	}
	if len(q.Text) > maxFilter || len(fold.Text(q.Text)) > maxFilter { // one ligature can fold to several words
		return fmt.Errorf("the filter is too long: keep it to %d bytes", maxFilter)
	}
	return nil
}

// where turns a query's conditions into SQL.
func (t *sqlTable[T]) where(h *handle, q Query) (clause.Where, error) {
	if err := t.check(q); err != nil {
		return clause.Where{}, err
	}
	where := h.inAccounts(q)
	if q.Agent != "" {
		where = where.And("(agent = ? OR who = ?)", label(q.Agent), label(q.Agent))
	}
	for _, field := range sortedKeys(q.Match) {
		where = where.And(string(field)+" = ?", label(q.Match[field]))
	}
	if len(q.Statuses) > 0 {
		where = oneOf(where, "status", q.Statuses)
	}
	where = inPeriod(where, q)
	if q.Open {
		where = where.And("urgent = TRUE") // as an argument, it would not match a partial index
	}
	if q.Seqs != nil {
		where = withSeqs(where, q.Seqs)
	}
	for word := range strings.FieldsSeq(fold.Text(q.Text)) {
		narrowed, err := t.narrow(where, word)
		if err != nil {
			return clause.Where{}, fmt.Errorf("filter %q: %w", word, err)
		}
		where = narrowed
	}
	return where, nil
}

// inAccounts picks the query's account, or else all the configured ones and domain.AllAccounts.
func (h *handle) inAccounts(q Query) clause.Where {
	if q.Account != "" && len(q.Match) > 0 { // the indexes for Match start with the account
		return clause.Where{}.And("account = ?", h.accountKey(q.Account))
	}
	var keys []string
	for _, account := range h.accounts {
		if q.Account == "" || q.Account == account.Name {
			keys = append(keys, h.accountKey(account.Name))
		}
	}
	if q.Account == "" || q.Account == domain.AllAccounts {
		keys = append(keys, h.accountKey(domain.AllAccounts))
	}
	// The concatenation keeps the database from preferring the account's index to the sort's.
	return oneOf(clause.Where{}, "account || ''", keys)
}

// inPeriod narrows to the query's period.
func inPeriod(where clause.Where, q Query) clause.Where {
	if !q.Since.IsZero() {
		where = where.And("at >= ?", instant(q.Since))
	}
	if !q.Until.IsZero() {
		where = where.And("at < ?", instant(q.Until))
	}
	return where
}

// withSeqs narrows to the given rows. It writes the numbers into the SQL, because a statement takes only so many
// arguments. No row has the Seq 0, which keeps an empty list valid.
func withSeqs(where clause.Where, seqs []int64) clause.Where {
	condition := []byte("seq IN (0")
	for _, seq := range seqs {
		condition = append(condition, ',')
		condition = strconv.AppendInt(condition, seq, 10)
	}
	return where.And(string(condition) + ")")
}

// oneOf narrows to the rows in which an expression has one of the values.
func oneOf[S ~string](where clause.Where, expression string, values []S) clause.Where {
	if len(values) == 0 {
		return where.And("1 = 0")
	}
	args := make([]any, len(values))
	for i, value := range values {
		args[i] = label(value)
	}
	return where.And(expression+" IN ("+clause.Placeholders(len(values))+")", args...)
}
