package importer

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"bursar/internal/config/textfile"
)

// Text is a file's content as UTF-8 with \n line ends. It can be read any number of times.
type Text struct {
	content *io.SectionReader
	above   string // the blank lines that stand for an opening code fence
	head    string // the start of the text, which tells its format
}

func (t Text) open() io.Reader {
	return io.MultiReader(strings.NewReader(t.above), io.NewSectionReader(t.content, 0, t.content.Size()))
}

// The first bytes of a ZIP archive, which .xlsx and .ods files are, and of an old .xls file.
const (
	zipSignature = "PK\x03\x04"
	xlsSignature = "\xD0\xCF\x11\xE0"
)

const headSize = 256 << 10

// decode copies a file's text, so that what is sent is what was checked.
func decode(file *io.SectionReader, encoding string) (Text, error) {
	signature, err := textAt(file, 0, int64(len(zipSignature)))
	if err != nil {
		return Text{}, err
	}
	if signature == zipSignature || signature == xlsSignature {
		return Text{}, errors.New("this is a workbook or an archive, not text; save the sheet as CSV")
	}
	copied := &tempCopy{}
	err = textfile.Copy(copied, file, encoding)
	if _, unreadable := errors.AsType[*textfile.Error](err); unreadable && encoding == "" {
		err = fmt.Errorf("%w, or name its encoding, as in --encoding windows-1252", err)
	}
	if err != nil {
		return Text{}, err
	}
	text, err := withoutFence(copied.content())
	if err != nil {
		return text, err
	}
	head, err := textAt(text.content, 0, headSize)
	text.head = text.above + head
	if err == nil && strings.TrimSpace(head) == "" && text.content.Size() <= headSize {
		err = errors.New("the file is empty")
	}
	return text, err
}

// textAt returns at most size bytes from an offset.
func textAt(content *io.SectionReader, offset, size int64) (string, error) {
	data, err := io.ReadAll(io.NewSectionReader(content, offset, size))
	return string(data), err
}

var (
	openingFence = lazyRegexp("^\\s*```\\w*\n")
	closingFence = lazyRegexp("\n```\\s*$")
)

// withoutFence drops the code fence around text that was copied from a chat. Lines keep their numbers.
func withoutFence(content *io.SectionReader) (Text, error) {
	const reach = 4096 // how far from either end a fence is looked for
	head, headErr := textAt(content, 0, reach)
	tail, tailErr := textAt(content, max(content.Size()-reach, 0), reach)
	opening := openingFence().FindString(head)
	closing := closingFence().FindString(tail)
	size := content.Size() - int64(len(opening)+len(closing))
	if opening == "" || closing == "" || size < 0 {
		return Text{content: content}, errors.Join(headErr, tailErr)
	}
	return Text{
		content: io.NewSectionReader(content, int64(len(opening)), size),
		above:   strings.Repeat("\n", strings.Count(opening, "\n")),
	}, nil
}

// firstLine returns the first line that is not blank, for a message to quote.
func firstLine(text string) string {
	line, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	return line
}
