package views

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/importer"
	"bursar/internal/provider/agentlyleads"
	"bursar/theme"
	"bursar/ui"
)

// upload is a kind of file whose rows are sent in batches.
type upload[V any] struct {
	*session
	noun         string
	fresh, known string // what is said of a row that is new to the service, and of one that is not
	parse        func([]byte, importer.Options) (importer.File[V], error)
	show         func(V) string
	send         func(ctx context.Context, s actions.Session, account, source string, batch []V) (actions.BatchResult, error)
}

func uploadFields(help string, more ...ui.Field) []ui.Field {
	return slices.Concat([]ui.Field{
		{Name: "file", Label: "File", Help: help},
		{Name: "dry-run", Label: "Dry run", Help: "check every row and show its values, and send nothing", Choices: ui.NoYes(), Default: "no"},
		{Name: "encoding", Label: "Encoding", Help: "such as windows-1252, for a file that is neither UTF-8 nor UTF-16", Optional: true},
	}, more, []ui.Field{
		{Name: "from-line", Label: "From line", Help: "leave out the rows above this line, to carry on after a stop", Optional: true},
	})
}

// read loads the file that the fields name.
func (u upload[V]) read(values ui.Values) (file importer.File[V], err error) {
	from, err := strconv.Atoi(cmp.Or(values["from-line"], "1"))
	if err != nil || from < 1 {
		return file, usage("from-line is a line's number, not %q", values["from-line"])
	}
	path := values["file"]
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") { // a form has no shell before it
		path = filepath.Join(home, path[2:])
	}
	o := importer.Options{Encoding: values["encoding"], Decimal: map[string]rune{"point": '.', "comma": ','}[values["decimal"]]}
	if file, err = importer.Load(path, o, u.parse); err != nil {
		return file, err
	}
	file.Rows = slices.DeleteFunc(file.Rows, func(row importer.Row[V]) bool { return row.Line < from })
	file.Faults = slices.DeleteFunc(file.Faults, func(fault importer.Fault) bool { return fault.Line < from })
	if len(file.Rows)+len(file.Faults) == 0 {
		return file, fmt.Errorf("%s has no %ss from line %d on", path, u.noun, from)
	}
	return file, nil
}

func (u upload[V]) start(account string, values ui.Values) (ui.Step, error) {
	file, err := u.read(values)
	if err != nil {
		return nil, err
	}
	var f facts
	f.line("Valid", ui.Toned(theme.Strong, u.count(len(file.Rows))))
	if len(file.Faults) > 0 {
		f.line("Left out", ui.Toned(theme.Bad, plural(len(file.Faults), "row")+" with errors"))
	}
	f.add(u.accountFact(account))
	f.add(uploadNotes(file.Warnings, file.Faults)...)
	if values["dry-run"] == "yes" || len(file.Rows) == 0 {
		for i, row := range file.Rows {
			if i == 0 {
				f.gap()
			}
			f.add(ui.Fact{Value: ui.Toned(theme.Muted, fmt.Sprintf("line %d: ", row.Line)).Add(theme.Plain, u.show(row.Value))})
		}
		return ui.Dialog{Title: "Checked; nothing was sent", Facts: f, Failure: faultsError(file.Faults)}, nil
	}
	name := filepath.Base(values["file"])
	return ui.Dialog{Title: fmt.Sprintf("Send %s from %s?", u.count(len(file.Rows)), name), Verb: "send", Facts: f,
		Confirm: func(ctx context.Context, _ string) (ui.Step, error) { return u.run(ctx, account, name, file), nil }}, nil
}

func (u upload[V]) count(n int) string { return domain.Whole(int64(n)).In(domain.Unit(u.noun + "s")) }

// run sends batch after batch, and stops at the first that is refused whole or whose outcome is unknown.
func (u upload[V]) run(ctx context.Context, account, name string, file importer.File[V]) ui.Dialog {
	var (
		fresh, known, sent int
		stopped            facts
		failure            error
	)
	faults := slices.Clone(file.Faults)
	for rows := range slices.Chunk(file.Rows, agentlyleads.BatchRows) {
		ui.Progress(ctx, fmt.Sprintf("Sending %d to %d of %s", sent+1, sent+len(rows), u.count(len(file.Rows))))
		batch := make([]V, len(rows))
		for i, row := range rows {
			batch[i] = row.Value
		}
		var tally actions.BatchResult
		if failure = ctx.Err(); failure == nil {
			tally, failure = u.send(ctx, u.clerk, account, fmt.Sprintf("%s, %s", name, lineSpan(rows)), batch)
		}
		if failure != nil {
			stopped = u.stopFacts(failure, rows, file.Rows[sent+len(rows):])
			break
		}
		fresh, known, sent = fresh+tally.New, known+tally.Known, sent+len(rows)
		for i, why := range tally.Refused {
			faults = append(faults, importer.Fault{Line: rows[i].Line, Problem: "the service refused it: " + why})
		}
	}
	slices.SortStableFunc(faults, func(a, b importer.Fault) int { return cmp.Compare(a.Line, b.Line) })
	var f facts
	f.line(u.fresh, ui.Text(u.count(fresh)))
	f.line(u.known, ui.Text(u.count(known)))
	if len(faults) > 0 {
		f.line("Left out", ui.Toned(theme.Bad, plural(len(faults), "row")+" with errors"))
	}
	d := ui.Dialog{Title: "Sent " + name, Facts: slices.Concat(f, stopped, uploadNotes(file.Warnings, faults)), Failure: errors.Join(failure, faultsError(faults))}
	if failure != nil {
		d.Title, d.Danger = "Stopped sending "+name, true
	}
	return d
}

// stopFacts says what is known of the batch that stopped an upload, and of the rows after it.
func (u upload[V]) stopFacts(failure error, batch, rest []importer.Row[V]) (f facts) {
	label, unknown := "Not written", errors.Is(failure, actions.ErrUnknown)
	if unknown {
		label = "Unknown"
	}
	f.line(label, ui.Toned(theme.Bad, u.count(len(batch))+", "+lineSpan(batch)))
	if len(rest) > 0 {
		f.line("Not sent", ui.Text(u.count(len(rest))+", "+lineSpan(rest)))
	}
	f.gap()
	f.say(theme.Bad, "✗ %v", failure)
	f.gap()
	switch {
	case !unknown:
		f.say(theme.Plain, "Once that is put right, carry on with --from-line %d.", batch[0].Line)
	case len(rest) > 0 && rest[0].Line > batch[len(batch)-1].Line:
		f.say(theme.Plain, "If that batch arrived, carry on with --from-line %d. If not, resolve it as failed and use --from-line %d.", rest[0].Line, batch[0].Line)
	default:
		f.say(theme.Plain, "Resolve that entry, then carry on with --from-line %d if rows are missing.", batch[0].Line)
	}
	return f
}

func lineSpan[V any](rows []importer.Row[V]) string {
	if first, last := rows[0].Line, rows[len(rows)-1].Line; first != last {
		return fmt.Sprintf("lines %d to %d", first, last)
	}
	return fmt.Sprintf("line %d", rows[0].Line)
}

func uploadNotes(warnings []string, faults []importer.Fault) (f facts) {
	if len(warnings)+len(faults) > 0 {
		f.gap()
	}
	for _, warning := range warnings {
		f.warn("%s", warning)
	}
	for _, fault := range faults {
		f.add(ui.Fact{Value: ui.Toned(theme.Bad, "✗ ").Add(theme.Plain, fault.Error())})
	}
	return f
}

func faultsError(faults []importer.Fault) error {
	if len(faults) == 0 {
		return nil
	}
	return fmt.Errorf("%s with errors, the first on %w", plural(len(faults), "row"), faults[0])
}
