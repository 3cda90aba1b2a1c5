package style

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"testing"
)

// sideEffects returns the lines on which an if or a switch does anything before its condition but declare
// variables. A reader who skims takes such a header for a question, and misses the change.
func sideEffects(t *testing.T, path string, source any) (lines []int) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, source, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	for node := range ast.Preorder(file) {
		var header ast.Stmt
		switch statement := node.(type) {
		case *ast.IfStmt:
			header = statement.Init
		case *ast.SwitchStmt:
			header = statement.Init
		case *ast.TypeSwitchStmt:
			header = statement.Init
		}
		assignment, assigns := header.(*ast.AssignStmt)
		declares := assigns && assignment.Tok == token.DEFINE
		if header != nil && !declares {
			lines = append(lines, files.Position(header.Pos()).Line)
		}
	}
	return lines
}

func TestSideEffectsAreFound(t *testing.T) {
	const source = `package p
func f() {
	if err := g(); err != nil {}
	if err = g(); err != nil {}
	if n++; n > 1 {}
	switch g(); {}
}`
	if got, want := sideEffects(t, "p.go", source), []int{4, 5, 6}; !slices.Equal(got, want) {
		t.Errorf("found side effects on lines %v, want %v", got, want)
	}
}

func TestNoHeaderHasASideEffect(t *testing.T) {
	checked := 0
	err := filepath.WalkDir("../../..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" {
			return err
		}
		checked++
		for _, line := range sideEffects(t, path, nil) {
			t.Errorf("%s:%d: move the statement out of the header, to a line of its own", path, line)
		}
		return nil
	})
	if err != nil || checked < 100 {
		t.Fatalf("checked %d files: %v", checked, err)
	}
}
