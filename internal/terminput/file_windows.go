package terminput

import (
	"io"
	"os"
)

// wrapFile leaves a console alone: Bubble Tea reads events from it, not bytes.
func wrapFile(file *os.File) io.Reader { return file }
