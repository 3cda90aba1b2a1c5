package resource

import (
	"bursar/internal/domain"
	"bursar/internal/export"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/theme"
	"bursar/ui"
)

// Column is a column of the table, a field of the JSON and CSV output, or both. The fields of domain.Record are
// exported for every resource and need no column.
type Column[T domain.Row] struct {
	Title string
	Cell  func(row T) ui.Line // nil if it is only exported
	// Align, Max, Flex and Drop are as in ui.Column.
	Align ui.Align
	Max   int
	Flex  bool
	Drop  int
	Sort  store.Field // "" if it cannot be sorted

	Key   string // "" if it is not exported
	Value func(row T) export.Value
}

func eraseColumn[T domain.Row](c Column[T]) Column[domain.Row] {
	return Column[domain.Row]{
		Title: c.Title,
		Cell:  onAnyRow(c.Cell),
		Align: c.Align,
		Max:   c.Max,
		Flex:  c.Flex,
		Drop:  c.Drop,
		Sort:  c.Sort,
		Key:   c.Key,
		Value: onAnyRow(c.Value),
	}
}

// Field returns a column that is only exported.
func Field[T domain.Row](key string, value func(T) export.Value) Column[T] {
	return Column[T]{Key: key, Value: value}
}

// NameColumn shows whose row it is.
func NameColumn[T domain.Row](title string) Column[T] {
	return Column[T]{
		Title: title,
		Max:   22,
		Sort:  store.DisplayName,
		Cell:  func(row T) ui.Line { return display.Name(row.Base()) },
	}
}

const accountTitle = "ACCOUNT"

// AccountColumn shows the row's account. drop is ignored while some service has several accounts.
func AccountColumn[T domain.Row](drop int) Column[T] {
	return Column[T]{
		Title: accountTitle,
		Max:   16,
		Drop:  drop,
		Cell:  func(row T) ui.Line { return ui.Toned(theme.Muted, row.Base().Account) },
	}
}

// DescriptionColumn shows the row's description, in the room that is left. It stays even if all are empty.
func DescriptionColumn[T domain.Row](title string) Column[T] {
	return Column[T]{
		Title: title,
		Flex:  true,
		Cell:  func(row T) ui.Line { return ui.Text(row.Base().Description).Add(theme.Plain, " ") },
	}
}

// CreditsColumn shows the row's amount.
func CreditsColumn[T domain.Row]() Column[T] {
	return Column[T]{
		Title: "CREDITS",
		Align: ui.Point,
		Sort:  store.Size,
		Cell:  func(row T) ui.Line { return display.CellOr(row.Base().Amount, domain.Credits, "–") },
	}
}

// AmountColumn is CreditsColumn for rows of which some are in dollars.
func AmountColumn[T domain.Row](cell func(T) ui.Line) Column[T] {
	return Column[T]{Title: "AMOUNT", Align: ui.Point, Sort: store.Size, Cell: cell}
}

// DollarsColumn shows credits in dollars. It is empty for built-in accounts, whose credits are not money.
func DollarsColumn[T domain.Row](s *Session, drop int) Column[T] {
	return Column[T]{
		Title: "USD",
		Align: ui.Point,
		Drop:  drop,
		Cell:  func(row T) ui.Line { return s.dollars(row.Base()) },
	}
}

// AgeColumn shows the row's time: as an age on screen, and exactly in a listing.
func AgeColumn[T domain.Row](s *Session) Column[T] {
	title := "AGE"
	if s.Printing {
		title = "AT"
	}
	return Column[T]{
		Title: title,
		Align: ui.Right,
		Sort:  store.At,
		Cell:  func(row T) ui.Line { return s.Age(row.Base().At) },
	}
}

// StatusColumn shows the row's status or, in its place, a journal entry of the group that is open on it.
func StatusColumn[T domain.Row](s *Session, group domain.Noun) Column[T] {
	return Column[T]{
		Title: "STATUS",
		Max:   30,
		Sort:  store.Status,
		Cell:  func(row T) ui.Line { return s.StatusOf(group, row.Base()) },
	}
}
