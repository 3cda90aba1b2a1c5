package parts

import (
	"fmt"
	"iter"
	"slices"

	"bursar/internal/importer"
	"bursar/internal/resource/display"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

// maxShownRows is how many rows of a dry run a screen shows. A command prints them all.
const maxShownRows = 1000

// dryRun adds each valid row's values to the facts about a file.
func (u Upload[V]) dryRun(file *importer.File[V], f display.Facts) (ui.Step, error) {
	d := ui.Dialog{Title: "Checked; nothing was sent", Failure: faultsOf(file).err()}
	if file.Valid > maxShownRows {
		f.Say(theme.Muted, "A screen shows the first %s. The command prints them all.", u.count(maxShownRows))
	}
	if file.Valid > 0 {
		f.Gap()
	}
	shown := 0
	for row, err := range file.Rows {
		if err != nil {
			return nil, err
		}
		if shown == min(file.Valid, maxShownRows) {
			break
		}
		if row.Problem == "" {
			f.Add(u.rowFact(row))
			shown++
		}
	}
	d.Facts = f
	d.More = u.unshown(file, shown)
	return d, nil
}

// unshown goes through the faults that the file does not keep at hand, and the valid rows after the first few.
func (u Upload[V]) unshown(file *importer.File[V], shownValid int) iter.Seq2[ui.Fact, error] {
	if shownValid == file.Valid && len(file.Faults) == file.Faulty {
		return nil
	}
	return func(yield func(ui.Fact, error) bool) {
		var valid, faulty int
		for row, err := range file.Rows {
			var more bool
			switch {
			case err != nil:
				more = yield(ui.Fact{}, err)
			case row.Problem == "":
				valid++
				more = valid <= shownValid || yield(u.rowFact(row), nil)
			default:
				faulty++
				fault := importer.Fault{Line: row.Line, Problem: row.Problem}
				more = faulty <= len(file.Faults) || yield(faultFact(fault), nil)
			}
			if !more {
				return
			}
		}
	}
}

func (u Upload[V]) rowFact(row importer.Row[V]) ui.Fact {
	number := ui.Toned(theme.Muted, fmt.Sprintf("line %d: ", row.Line))
	return ui.Fact{Value: number.Add(theme.Plain, u.Describe(row.Value))}
}

func faultFact(fault importer.Fault) ui.Fact {
	return ui.Fact{Value: ui.Toned(theme.Bad, "✗ ").Add(theme.Plain, fault.Error())}
}

// faultList counts the rows that are left out, and has the faults of some.
type faultList struct {
	listed []importer.Fault
	count  int
}

func faultsOf[V any](file *importer.File[V]) faultList {
	return faultList{listed: slices.Clone(file.Faults), count: file.Faulty}
}

// addRefusal lists a row that the service refused. Many are kept, since no dry run would show them.
func (l *faultList) addRefusal(line int, why string) {
	const maxListed = 20_000
	l.count++
	if len(l.listed) < maxListed {
		l.listed = append(l.listed, importer.Fault{Line: line, Problem: "the service refused it: " + why})
	}
}

// facts lists a file's warnings, and the faults.
func (l faultList) facts(warnings []string) (f display.Facts) {
	if len(warnings)+l.count > 0 {
		f.Gap()
	}
	for _, warning := range warnings {
		f.Warn("%s", warning)
	}
	for _, fault := range l.listed {
		f.Add(faultFact(fault))
	}
	if unlisted := l.count - len(l.listed); unlisted > 0 {
		f.Say(theme.Bad, "✗ and %d more; the command with --dry-run prints every error in the file", unlisted)
	}
	return f
}

// leftOutFacts counts the rows that are left out, if any are.
func (l faultList) leftOutFacts() (f display.Facts) {
	if l.count > 0 {
		f.Line("Left out", ui.Toned(theme.Bad, wording.Plural(l.count, "row")+" with errors"))
	}
	return f
}

func (l faultList) err() error {
	if l.count == 0 {
		return nil
	}
	return fmt.Errorf("%s with errors, the first on %w", wording.Plural(l.count, "row"), l.listed[0])
}
