package store

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"bursar/internal/domain"
)

// fill gives every field a value of its own, so that one with no column, or the wrong one, shows.
func fill(v reflect.Value, n *int64) {
	*n++
	switch field := v.Addr().Interface().(type) {
	case *domain.Amount:
		*field = must(domain.ParseAmount("-9007199254740993.000045")).Sub(domain.Whole(*n))
		return
	case *time.Time:
		*field = noon.Add(time.Duration(*n) * time.Microsecond)
		return
	}
	switch v.Kind() {
	case reflect.String:
		v.SetString(strings.Repeat("é'", int(*n)))
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0), n)
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), n)
	case reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i), n)
		}
	default:
		v.SetInt(*n)
	}
}

func roundTrip[T domain.Row](t *testing.T, s *Store, table *Table[T]) {
	var full, empty T
	fill(reflect.ValueOf(&full).Elem(), new(int64))
	for _, row := range []T{full, empty, full} {
		record, _ := sqlTableOf(table).bind(&row)
		record.Seq = 1
		record.Account = beta.Name
		record.ID = "one"
		write(s, func(tx *Tx) error {
			firstPut := must(table.Put(ctx, tx, row))
			secondPut := must(table.Put(ctx, tx, row))
			added := must(table.Add(ctx, tx, row))
			if !firstPut || secondPut || added {
				t.Errorf("%s: only the first write should be a change", sqlTableOf(table).name)
			}
			return nil
		})
		if diff := cmp.Diff(row, must(table.Get(ctx, s, beta.Name, "one"))); diff != "" {
			t.Errorf("%s: %s", sqlTableOf(table).name, diff)
		}
	}
}

func TestEveryTableGivesBackWhatItWasGiven(t *testing.T) {
	s := open(t, newDatabase(t))
	roundTrip(t, s, Wallets)
	roundTrip(t, s, Transactions)
	roundTrip(t, s, Requests)
	roundTrip(t, s, Attempts)
	roundTrip(t, s, Escrows)
	roundTrip(t, s, Loans)
	roundTrip(t, s, Gates)
	roundTrip(t, s, Tasks)
	roundTrip(t, s, Agents)
	roundTrip(t, s, Journal)
}

func TestHostileTextIsBoundedAndKeepsRowsApart(t *testing.T) {
	s := open(t, newDatabase(t))
	huge := strings.Repeat("\x00\xff", 1<<19)
	for _, id := range []string{huge + "a", huge + "b"} {
		row := request(id)
		row.Agent, row.Description = huge, huge
		save(s, Requests, row)
		got := must(Requests.Get(ctx, s, alpha.Name, id))
		all := got.ID + got.DisplayName + got.Description
		if len(all) > maxText+2*maxLabel || !utf8.ValidString(all) || strings.Contains(all, "\x00") {
			t.Errorf("stored %d bytes: %.20q", len(all), all)
		}
		save(s, Requests, got)
	}
	if n := must(Requests.Count(ctx, s, Query{Agent: huge}, 9)); n != 2 {
		t.Errorf("%d rows, want 2", n)
	}
}

func TestAReusedNameIsAnotherAccount(t *testing.T) {
	o := newDatabase(t)
	first := open(t, o)
	save(first, Requests, request("12"))
	write(first, func(tx *Tx) error {
		must(0, tx.SaveKey(ctx, alpha.Name, "scout", "key"))
		return tx.Follow(ctx, domain.Source{Account: alpha.Name})
	})
	otherService := domain.Account{Name: alpha.Name, Service: "afg"}
	builtin := domain.Account{Name: alpha.Name, Service: alpha.Service, Builtin: true}
	for _, account := range []domain.Account{alpha, otherService, builtin} {
		o.Accounts = []domain.Account{account}
		s := open(t, o)
		_, rowErr := Requests.Get(ctx, s, alpha.Name, "12")
		_, keyErr := s.KeyOwner(ctx, alpha.Name, "key")
		listed := must(Requests.List(ctx, s, Query{}))
		sources := must(s.CountSources(ctx, alpha.Name))
		for i, seen := range []bool{rowErr == nil, keyErr == nil, listed != nil, sources > 0} {
			if seen != (account.Service == alpha.Service && account.Builtin == alpha.Builtin) {
				t.Errorf("%v, read %d: seen = %t", account, i, seen)
			}
		}
	}
}

func TestAFailedWriteLeavesNothing(t *testing.T) {
	s := open(t, newDatabase(t))
	stray := request("2")
	stray.Account = "gamma"
	err := s.Write(ctx, func(tx *Tx) error {
		return errors.Join(Requests.Save(ctx, tx, request("1")), Requests.Save(ctx, tx, stray))
	})
	if err == nil || !strings.Contains(err.Error(), "gamma") || must(Requests.LastSeq(ctx, s)) != 0 {
		t.Errorf("got %v, and the last row is %d", err, must(Requests.LastSeq(ctx, s)))
	}
}

func TestASeqNeverComesToMeanAnotherRow(t *testing.T) {
	s := open(t, newDatabase(t))
	for range 2 {
		save(s, Requests, request("1"))
		write(s, func(tx *Tx) error { return Requests.Delete(ctx, tx, alpha.Name, "1") })
	}
	save(s, Requests, request("2"))
	if got := must(Requests.List(ctx, s, Query{Seqs: []int64{1, 2}})); got != nil {
		t.Errorf("the marks of deleted rows now pick %v", ids(got))
	}
}

func TestFilters(t *testing.T) {
	s := open(t, newDatabase(t))
	hard := domain.Record{
		Account:     "alpha",
		ID:          "1",
		Agent:       "u1",
		DisplayName: "Émile",
		Status:      domain.HardGate,
		Kind:        "model_limit:gpt",
		Description: "100% used",
		At:          noon,
	}
	soft := domain.Record{
		Account:     "beta",
		ID:          "2",
		Agent:       "Amile",
		Status:      domain.SoftGate,
		Kind:        "total_spend",
		Description: "see https://x.test/1000",
		At:          noon.Add(time.Hour),
	}
	save(s, Gates, domain.Gate{Record: hard, Blocked: true}, domain.Gate{Record: soft})
	check := func(q Query, want string) {
		rows, err := Gates.List(ctx, s, q)
		got := strings.Join(ids(rows), " ")
		if err != nil {
			got = "error: " + err.Error()
		}
		if got != want && (err == nil || len(want) < 4 || !strings.Contains(got, want)) {
			t.Errorf("%.60v gives %q, want %q", q, got, want)
		}
	}
	for text, want := range map[string]string{
		"":                       "2 1",
		"ÉMILE used":             "1",
		"agent:émi":              "1",
		"user:AM":                "2",
		"agent:ömile":            "",
		"status:hard":            "1",
		"account:b":              "2",
		"account:afg":            "",
		"reason:model_limit:gpt": "1",
		"reason:total":           "2",
		"reason:per":             "2",
		"blocked:yes":            "1",
		"blocked:n":              "2",
		"100%":                   "1",
		"1_0":                    "",
		`\`:                      "",
		"'\x00\xff":              "",
		"https://x":              "2",
		"blocked:maybe":          "yes or no",

		strings.Repeat("e ", 500):  "2 1",
		strings.Repeat("e ", 5000): "too long",
	} {
		check(Query{Text: text}, want)
	}
	check(Query{Account: "beta"}, "2")
	check(Query{Account: "gamma"}, "")
	check(Query{Agent: "u1"}, "1")
	check(Query{Agent: "Émile"}, "1")
	check(Query{Statuses: []domain.Status{domain.SoftGate}}, "2")
	check(Query{Since: noon, Until: noon.Add(time.Hour)}, "1")
	check(Query{Seqs: []int64{}}, "")
	check(Query{Seqs: append(make([]int64, 40_000), 2)}, "2")
	check(Query{Sort: "price"}, `no field "price"`)
	check(Query{Match: Match{Wallet: "w"}}, `no field "wallet"`)
}
