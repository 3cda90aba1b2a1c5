package parts

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/importer"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/theme"
	"bursar/ui"
)

// Upload is a kind of file whose rows, of type V, are checked and then sent in batches.
type Upload[V any] struct {
	Session    *resource.Session
	Noun       string // what a row is, as in "product"
	NewLabel   string // for the count of rows that were new to the service
	KnownLabel string // for the count of those that it had already
	Parse      func([]byte, importer.Options) (importer.File[V], error)
	Describe   func(V) string // for a dry run
	Send       SendBatch[V]
	BatchRows  int // the most rows that are sent, and journalled, as one change
}

// SendBatch sends rows as one change. source names their place in the file, for the journal.
type SendBatch[V any] func(
	ctx context.Context,
	s actions.Session,
	account, source string,
	batch []V,
) (actions.BatchResult, error)

// Plan checks the file that the UploadFields name, and returns the dialog that sends it.
func (u Upload[V]) Plan(account string, values ui.Values) (ui.Step, error) {
	file, err := u.read(values)
	if err != nil {
		return nil, err
	}
	var f display.Facts
	f.Line("Valid", ui.Toned(theme.Strong, u.count(len(file.Rows))))
	f.Add(leftOutFacts(file.Faults)...)
	f.Add(u.Session.AccountFact(account))
	f.Add(faultFacts(file.Warnings, file.Faults)...)

	if values["dry-run"] == "yes" || len(file.Rows) == 0 {
		if len(file.Rows) > 0 {
			f.Gap()
		}
		for _, row := range file.Rows {
			number := ui.Toned(theme.Muted, fmt.Sprintf("line %d: ", row.Line))
			f.Add(ui.Fact{Value: number.Add(theme.Plain, u.Describe(row.Value))})
		}
		return ui.Dialog{Title: "Checked; nothing was sent", Facts: f, Failure: faultsError(file.Faults)}, nil
	}

	name := filepath.Base(values["file"])
	return ui.Dialog{
		Title:   fmt.Sprintf("Send %s from %s?", u.count(len(file.Rows)), name),
		Verb:    "send",
		Facts:   f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) { return u.run(ctx, account, name, file), nil },
	}, nil
}

func (u Upload[V]) count(n int) string { return domain.Whole(int64(n)).In(domain.Unit(u.Noun + "s")) }

// run sends batch after batch, and stops at the first that is refused whole or whose outcome is unknown.
func (u Upload[V]) run(ctx context.Context, account, name string, file importer.File[V]) ui.Dialog {
	var (
		total   actions.BatchResult
		sent    int
		stopped display.Facts
		failure error
	)
	faults := slices.Clone(file.Faults)
	for batch := range slices.Chunk(file.Rows, u.BatchRows) {
		ui.Progress(ctx, fmt.Sprintf("Sending %d to %d of %s", sent+1, sent+len(batch), u.count(len(file.Rows))))
		result, err := u.sendBatch(ctx, account, name, batch)
		if err != nil {
			failure = err
			stopped = u.stopFacts(err, batch, file.Rows[sent+len(batch):])
			break
		}
		total.New += result.New
		total.Known += result.Known
		sent += len(batch)
		for i, why := range result.Refused {
			faults = append(faults, importer.Fault{Line: batch[i].Line, Problem: "the service refused it: " + why})
		}
	}
	slices.SortStableFunc(faults, func(a, b importer.Fault) int { return cmp.Compare(a.Line, b.Line) })

	var f display.Facts
	f.Line(u.NewLabel, ui.Text(u.count(total.New)))
	f.Line(u.KnownLabel, ui.Text(u.count(total.Known)))
	f.Add(leftOutFacts(faults)...)
	f.Add(stopped...)
	f.Add(faultFacts(file.Warnings, faults)...)
	d := ui.Dialog{Title: "Sent " + name, Facts: f, Failure: errors.Join(failure, faultsError(faults))}
	if failure != nil {
		d.Title = "Stopped sending " + name
		d.Danger = true
	}
	return d
}

func (u Upload[V]) sendBatch(
	ctx context.Context,
	account, name string,
	batch []importer.Row[V],
) (actions.BatchResult, error) {
	if err := ctx.Err(); err != nil {
		return actions.BatchResult{}, err
	}
	values := make([]V, len(batch))
	for i, row := range batch {
		values[i] = row.Value
	}
	return u.Send(ctx, u.Session.Actor, account, name+", "+lineSpan(batch), values)
}

// stopFacts says what is known of the batch that stopped an upload, and of the rows after it.
func (u Upload[V]) stopFacts(failure error, batch, rest []importer.Row[V]) (f display.Facts) {
	unknown := errors.Is(failure, actions.ErrUnknown)
	label := "Not written"
	if unknown {
		label = "Unknown"
	}
	f.Line(label, ui.Toned(theme.Bad, u.count(len(batch))+", "+lineSpan(batch)))
	if len(rest) > 0 {
		f.Line("Not sent", ui.Text(u.count(len(rest))+", "+lineSpan(rest)))
	}
	f.Gap()
	f.Say(theme.Bad, "✗ %v", failure)
	f.Gap()
	switch {
	case !unknown:
		f.Say(theme.Plain, "Once that is put right, carry on with --from-line %d.", batch[0].Line)
	case len(rest) > 0 && rest[0].Line > batch[len(batch)-1].Line:
		f.Say(theme.Plain, "If that batch arrived, carry on with --from-line %d. "+
			"If not, resolve it as failed and use --from-line %d.", rest[0].Line, batch[0].Line)
	default:
		f.Say(theme.Plain, "Resolve that entry, then carry on with --from-line %d if rows are missing.", batch[0].Line)
	}
	return f
}

func lineSpan[V any](rows []importer.Row[V]) string {
	first, last := rows[0].Line, rows[len(rows)-1].Line
	if first == last {
		return fmt.Sprintf("line %d", first)
	}
	return fmt.Sprintf("lines %d to %d", first, last)
}
