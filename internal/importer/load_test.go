package importer

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func writeFile(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "products.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// The file is all NUL bytes, so reading any of it would give another error.
func TestAHugeFileIsRefusedByItsSize(t *testing.T) {
	path := writeFile(t, "")
	if err := os.Truncate(path, maxFileSize+1); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(path, Options{}, Products); err == nil || !strings.Contains(err.Error(), "larger than 256 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestTheRowsAreThoseThatWereChecked(t *testing.T) {
	const rows = MaxFaults + 100
	padding := strings.Repeat(" ", maxInMemory/rows)
	path := writeFile(t, "name,price\n"+strings.Repeat("Tea,5\nJam,x"+padding+"\n", rows))
	file, err := Load(path, Options{}, Products)
	if err != nil {
		t.Fatal(err)
	}
	if file.Valid != rows || file.Faulty != rows || len(file.Faults) != MaxFaults || file.LastLine != 2*rows {
		t.Errorf("%d valid up to line %d, %d faulty, %d kept", file.Valid, file.LastLine, file.Faulty, len(file.Faults))
	}
	if err := os.WriteFile(path, []byte("name,price\nTea,500\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	unchanged := 0
	for row, err := range file.Rows {
		if err != nil {
			t.Fatal(err)
		}
		if row.Problem == "" && row.Value.Amount.String() == "5" {
			unchanged++
		}
	}
	if unchanged != rows {
		t.Errorf("%d rows are as they were checked, want %d", unchanged, rows)
	}
}
