package importer

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"runtime"
)

// maxInMemory is the size from which a copy moves to a temporary file.
const maxInMemory = 1 << 20

// tempCopy is a private copy of a file. It needs no closing, since a dialog that is dismissed tells nobody.
type tempCopy struct {
	memory []byte
	file   *os.File
	size   int64
}

func (c *tempCopy) Write(p []byte) (int, error) {
	c.memory = append(c.memory, p...)
	if c.file != nil || len(c.memory) > maxInMemory {
		if err := c.moveToFile(); err != nil {
			return 0, fmt.Errorf("cannot keep a copy in the temporary folder: %w", err)
		}
	}
	c.size += int64(len(p))
	return len(p), nil
}

func (c *tempCopy) moveToFile() error {
	if c.file == nil {
		file, err := os.CreateTemp("", "bursar-import-")
		if err != nil {
			return err
		}
		c.file = file
		_ = os.Remove(file.Name()) // Windows refuses while the file is open, and leaves it to the cleanup
		runtime.AddCleanup(c, discard, file)
	}
	_, err := c.file.Write(c.memory)
	c.memory = c.memory[:0]
	return err
}

func discard(file *os.File) {
	_ = file.Close()
	_ = os.Remove(file.Name())
}

func (c *tempCopy) ReadAt(p []byte, offset int64) (int, error) {
	defer runtime.KeepAlive(c)
	if c.file == nil {
		return bytes.NewReader(c.memory).ReadAt(p, offset)
	}
	return c.file.ReadAt(p, offset)
}

func (c *tempCopy) content() *io.SectionReader { return io.NewSectionReader(c, 0, c.size) }
