package parts

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"bursar/internal/importer"
	"bursar/internal/resource"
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

// read checks the file that the fields name.
func (u Upload[V]) read(values ui.Values) (*importer.File[V], error) {
	from, err := strconv.Atoi(cmp.Or(values["from-line"], "1"))
	if err != nil || from < 1 {
		return nil, resource.Usage("from-line is a line's number, not %q", values["from-line"])
	}
	mapping, err := importer.ParseMapping(values["map"])
	if err != nil {
		return nil, resource.Usage("--map: %v", err)
	}
	path := expandHome(values["file"])
	file, err := importer.Load(path, importer.Options{
		Encoding: values["encoding"],
		Decimal:  decimalMarks[values["decimal"]],
		Map:      mapping,
		FromLine: from,
	}, u.Parse)
	if err == nil && file.Valid+file.Faulty == 0 {
		return nil, fmt.Errorf("%s has no %ss from line %d on", path, u.Noun, from)
	}
	return file, err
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
