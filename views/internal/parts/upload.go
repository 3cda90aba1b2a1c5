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
	Parse      importer.Parser[V]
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
	f.Line("Valid", ui.Toned(theme.Strong, u.count(file.Valid)))
	f.Add(faultsOf(file).leftOutFacts()...)
	f.Add(u.Session.AccountFact(account))
	f.Add(faultsOf(file).facts(file.Warnings)...)

	if values["dry-run"] == "yes" || file.Valid == 0 {
		return u.dryRun(file, f)
	}

	name := filepath.Base(values["file"])
	return ui.Dialog{
		Title:   fmt.Sprintf("Send %s from %s?", u.count(file.Valid), name),
		Verb:    "send",
		Facts:   f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) { return u.run(ctx, account, name, file), nil },
	}, nil
}

func (u Upload[V]) count(n int) string { return domain.Whole(int64(n)).In(domain.Unit(u.Noun + "s")) }

// run sends batch after batch, and stops at the first that is refused whole or whose outcome is unknown.
func (u Upload[V]) run(ctx context.Context, account, name string, file *importer.File[V]) ui.Dialog {
	var (
		total   actions.BatchResult
		sent    int
		stopped display.Facts
		failure error
	)
	faults := faultsOf(file)
	for b, err := range u.batches(file) {
		if err != nil {
			failure = fmt.Errorf("cannot read on after %s: %w", u.count(sent), err)
			stopped.Say(theme.Bad, "✗ %v", failure)
			break
		}
		ui.Progress(ctx, fmt.Sprintf("Sending %d to %d of %s", sent+1, sent+len(b.values), u.count(file.Valid)))
		result, err := u.sendBatch(ctx, account, name, b)
		if err != nil {
			failure = err
			stopped = u.stopFacts(err, b.span(), b.rest)
			break
		}
		total.New += result.New
		total.Known += result.Known
		sent += len(b.values)
		for i, why := range result.Refused {
			faults.addRefusal(b.lines[i], why)
		}
	}
	slices.SortStableFunc(faults.listed, func(a, b importer.Fault) int { return cmp.Compare(a.Line, b.Line) })

	var f display.Facts
	f.Line(u.NewLabel, ui.Text(u.count(total.New)))
	f.Line(u.KnownLabel, ui.Text(u.count(total.Known)))
	f.Add(faults.leftOutFacts()...)
	f.Add(stopped...)
	f.Add(faults.facts(file.Warnings)...)
	d := ui.Dialog{Title: "Sent " + name, Facts: f, Failure: errors.Join(failure, faults.err())}
	if failure != nil {
		d.Title = "Stopped sending " + name
		d.Danger = true
	}
	return d
}

func (u Upload[V]) sendBatch(ctx context.Context, account, name string, b batch[V]) (actions.BatchResult, error) {
	if err := ctx.Err(); err != nil {
		return actions.BatchResult{}, err
	}
	return u.Send(ctx, u.Session.Actor, account, name+", "+b.span().String(), b.values)
}

// stopFacts says what is known of the batch that stopped an upload, and of the rows after it.
func (u Upload[V]) stopFacts(failure error, batch, rest span) (f display.Facts) {
	unknown := errors.Is(failure, actions.ErrUnknown)
	label := "Not written"
	if unknown {
		label = "Unknown"
	}
	f.Line(label, ui.Toned(theme.Bad, u.count(batch.rows)+", "+batch.String()))
	if rest.rows > 0 {
		f.Line("Not sent", ui.Text(u.count(rest.rows)+", "+rest.String()))
	}
	f.Gap()
	f.Say(theme.Bad, "✗ %v", failure)
	f.Gap()
	switch {
	case !unknown:
		f.Say(theme.Plain, "Once that is put right, carry on with --from-line %d.", batch.firstLine)
	case rest.rows > 0 && rest.firstLine > batch.lastLine:
		f.Say(theme.Plain, "If that batch arrived, carry on with --from-line %d. "+
			"If not, resolve it as failed and use --from-line %d.", rest.firstLine, batch.firstLine)
	default:
		f.Say(theme.Plain, "Resolve that entry, then carry on with --from-line %d if rows are missing.",
			batch.firstLine)
	}
	return f
}
