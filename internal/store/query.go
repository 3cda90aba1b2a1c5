package store

import (
	"bursar/internal/domain"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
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
	Size        Field = "size" // the amount, or the figure that the table sorts by instead
	isOpen      Field = "urgent"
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
	Account      string
	Agent        string // an id, or the name that is shown
	Match        Match
	Statuses     []domain.Status
	Since, Until time.Time // Since is included and Until is not
	Open         bool      // only what awaits a decision
	Seqs         []int64
	// Text is what a person typed: words that must all appear, and terms such as status:held.
	Text    string
	Sort    Field // times and sizes fall, text rises
	Reverse bool
}

// order is a sort whose keys all run one way, so that "after this row" is one comparison that an
// index can answer. Seq is always the last key.
type order struct {
	keys       []Field
	descending bool
}

func (t *sqlTable[T]) orderOf(q Query) order {
	o := t.order
	switch q.Sort {
	case "":
	case At:
		o = newestFirst
	case Size, Amount: // the amount itself is text
		o = order{keys: []Field{Size, At}, descending: true}
	default:
		o = order{keys: []Field{q.Sort, At}}
	}
	o.descending = o.descending != q.Reverse
	return o
}

func (o order) reversed() order { return order{o.keys, !o.descending} }

func (o order) columns(suffix string) string {
	var list strings.Builder
	for _, key := range o.keys {
		list.WriteString(string(key) + suffix + ", ")
	}
	return list.String() + "seq" + suffix
}

func (o order) orderBy() string {
	if o.descending {
		return " ORDER BY " + o.columns(" DESC")
	}
	return " ORDER BY " + o.columns("")
}

// clause is a WHERE clause and its arguments.
type clause struct {
	conditions []string
	args       []any
}

func (c clause) and(condition string, args ...any) clause {
	return clause{append(slices.Clip(c.conditions), condition), append(slices.Clip(c.args), args...)}
}

func (c clause) String() string {
	if len(c.conditions) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(c.conditions, " AND ")
}

// during narrows to the query's period.
func (c clause) during(q Query) clause {
	if !q.Since.IsZero() {
		c = c.and("at >= ?", instant(q.Since))
	}
	if !q.Until.IsZero() {
		c = c.and("at < ?", instant(q.Until))
	}
	return c
}

// among writes the numbers out, because a statement takes only so many arguments.
func (c clause) among(seqs []int64) clause {
	list := []byte("seq IN (0")
	for _, seq := range seqs {
		list = strconv.AppendInt(append(list, ','), seq, 10)
	}
	return c.and(string(list) + ")")
}

func oneOf[S ~string](c clause, expression string, values []S) clause {
	if len(values) == 0 {
		return c.and("1 = 0")
	}
	args := make([]any, len(values))
	for i, v := range values {
		args[i] = label(v)
	}
	return c.and(expression+" IN (?"+strings.Repeat(", ?", len(values)-1)+")", args...)
}

// maxFilter keeps a pasted page from becoming a statement that the database refuses.
const maxFilter = 1000

// has reports whether the field is one of the table's. Its name goes into SQL as it is.
func (t *sqlTable[T]) has(field Field) bool {
	return field == Account || field == Size || slices.Contains(t.fields, field)
}

func (t *sqlTable[T]) where(s *session, q Query) (clause, error) {
	var c clause
	for _, field := range append(sortedKeys(q.Match), cmp.Or(q.Sort, At)) {
		if !t.has(field) {
			return c, fmt.Errorf("%s have no field %q", t.name, field)
		}
	}
	if len(q.Text) > maxFilter {
		return c, fmt.Errorf("the filter is too long: keep it to %d bytes", maxFilter)
	}
	if q.Account != "" && len(q.Match) > 0 {
		c = c.and("account = ?", s.key(q.Account))
	} else {
		var keys []string
		for _, account := range s.accounts {
			if q.Account == "" || q.Account == account.Name {
				keys = append(keys, s.key(account.Name))
			}
		}
		// The concatenation keeps the planner from preferring the account's index to the sort's.
		c = oneOf(c, "account || ''", keys)
	}
	if q.Agent != "" {
		c = c.and("(agent = ? OR who = ?)", label(q.Agent), label(q.Agent))
	}
	for _, field := range sortedKeys(q.Match) {
		c = c.and(string(field)+" = ?", label(q.Match[field]))
	}
	if len(q.Statuses) > 0 {
		c = oneOf(c, "status", q.Statuses)
	}
	c = c.during(q)
	if q.Open {
		c = c.and("urgent = ?", true)
	}
	if q.Seqs != nil {
		c = c.among(q.Seqs)
	}
	for word := range strings.FieldsSeq(strings.ToLower(q.Text)) {
		var err error
		if c, err = t.narrow(c, word); err != nil {
			return c, fmt.Errorf("filter %q: %w", word, err)
		}
	}
	return c, nil
}
