package sqlite

import (
	"database/sql/driver"
	"sync"

	"modernc.org/sqlite"

	"bursar/internal/fold"
)

// foldingDriver opens connections that have fold.Text as the SQL function fold.
var foldingDriver = sync.OnceValue(func() *sqlite.Driver {
	d := &sqlite.Driver{}
	d.MustRegisterDeterministicScalarFunction("fold", 1, foldValue)
	return d
})

func foldValue(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) {
	if text, isText := args[0].(string); isText {
		return fold.Text(text), nil
	}
	return args[0], nil
}
