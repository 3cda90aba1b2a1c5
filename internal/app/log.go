package app

import (
	"io"
	"log/slog"
	"os"
	"path/filepath"

	"bursar/internal/sanitize"
)

// maxLogValue bounds one value in a log line; an agent chooses some of them.
const maxLogValue = 2000

// NewLog returns a logger that writes one JSON object a line, with outside text made harmless.
func NewLog(w io.Writer) *slog.Logger {
	return slog.New(slog.NewJSONHandler(w, &slog.HandlerOptions{
		ReplaceAttr: func(_ []string, attr slog.Attr) slog.Attr {
			if kind := attr.Value.Kind(); kind == slog.KindString || kind == slog.KindAny {
				attr.Value = slog.StringValue(sanitize.Text(sanitize.Clip(attr.Value.String(), maxLogValue)))
			}
			return attr
		},
	}))
}

// maxLogFile is the size from which the log is started afresh, keeping one older file.
const maxLogFile = 4 << 20

// OpenLogFile opens the log in the data folder, for processes whose terminal has other work to do.
func OpenLogFile(dir string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	path := filepath.Join(dir, "bursar.log")
	if info, err := os.Stat(path); err == nil && info.Size() > maxLogFile {
		_ = os.Rename(path, path+".1") // if it cannot be moved, it can still be appended to
	}
	return os.OpenFile(path, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
}
