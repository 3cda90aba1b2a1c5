package parts

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"bursar/internal/importer"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/wording"
	"bursar/theme"
	"bursar/ui"
)

// UploadFields returns the fields of an Upload. fileHelp describes the file, and more is about its format.
func UploadFields(fileHelp string, more ...ui.Field) []ui.Field {
	fields := []ui.Field{
		{Name: "file", Label: "File", Help: fileHelp},
		{
			Name:    "dry-run",
			Label:   "Dry run",
			Help:    "check every row and show its values, and send nothing",
			Choices: ui.NoYes(),
			Default: "no",
		},
		{
			Name:     "encoding",
			Label:    "Encoding",
			Help:     "such as windows-1252, for a file that is neither UTF-8 nor UTF-16",
			Optional: true,
		},
	}
	fields = append(fields, more...)
	return append(fields, ui.Field{
		Name:     "from-line",
		Label:    "From line",
		Help:     "leave out the rows above this line, to carry on after a stop",
		Optional: true,
	})
}

var decimalMarks = map[string]rune{"point": '.', "comma": ','}

// read loads the file that the fields name.
func (u Upload[V]) read(values ui.Values) (importer.File[V], error) {
	from, err := strconv.Atoi(cmp.Or(values["from-line"], "1"))
	if err != nil || from < 1 {
		return importer.File[V]{}, resource.Usage("from-line is a line's number, not %q", values["from-line"])
	}
	path := expandHome(values["file"])
	options := importer.Options{Encoding: values["encoding"], Decimal: decimalMarks[values["decimal"]]}
	file, err := importer.Load(path, options, u.Parse)
	if err != nil {
		return file, err
	}
	file.Rows = slices.DeleteFunc(file.Rows, func(row importer.Row[V]) bool { return row.Line < from })
	file.Faults = slices.DeleteFunc(file.Faults, func(fault importer.Fault) bool { return fault.Line < from })
	if len(file.Rows)+len(file.Faults) == 0 {
		return file, fmt.Errorf("%s has no %ss from line %d on", path, u.Noun, from)
	}
	return file, nil
}

// expandHome does for a path typed into a form what a shell does for an argument.
func expandHome(path string) string {
	rest, inHome := strings.CutPrefix(path, "~/")
	home, err := os.UserHomeDir()
	if !inHome || err != nil {
		return path
	}
	return filepath.Join(home, rest)
}

// faultFacts lists a file's warnings, and the rows that are left out.
func faultFacts(warnings []string, faults []importer.Fault) (f display.Facts) {
	if len(warnings)+len(faults) > 0 {
		f.Gap()
	}
	for _, warning := range warnings {
		f.Warn("%s", warning)
	}
	for _, fault := range faults {
		f.Add(ui.Fact{Value: ui.Toned(theme.Bad, "✗ ").Add(theme.Plain, fault.Error())})
	}
	return f
}

// leftOutFacts counts the rows that are left out, if any are.
func leftOutFacts(faults []importer.Fault) (f display.Facts) {
	if len(faults) > 0 {
		f.Line("Left out", ui.Toned(theme.Bad, wording.Plural(len(faults), "row")+" with errors"))
	}
	return f
}

func faultsError(faults []importer.Fault) error {
	if len(faults) == 0 {
		return nil
	}
	return fmt.Errorf("%s with errors, the first on %w", wording.Plural(len(faults), "row"), faults[0])
}
