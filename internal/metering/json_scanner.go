package metering

// The most of one value that a scanner keeps, in bytes.
const (
	maxTextSize  = 512
	maxUsageSize = 64 << 10
)

// scanner reads JSON that arrives in pieces, and tells an answer about the fields that it wants. It keeps nothing
// else, so its memory does not grow with the text. It takes any bytes: faulty JSON only yields fewer fields.
type scanner struct {
	answer *answer

	open     []*field // the wanted objects and arrays around this place
	unwanted int      // how many others are open inside those
	next     *field   // what the coming value is, if it is wanted
	atValue  bool     // a colon has come since the last key

	inString bool
	escaped  bool   // the last piece ended in a backslash
	usage    *field // the usage object that is being kept whole
	kept     []byte // that object, or else the string that is being read
}

// reset forgets an unfinished text.
func (s *scanner) reset() {
	*s = scanner{answer: s.answer, open: s.open[:0], kept: s.kept[:0]}
}

func (s *scanner) scan(data []byte) {
	for len(data) > 0 {
		var length int
		switch {
		case s.inString:
			length = s.scanString(data)
		case s.unwanted > 0:
			length = s.scanUnwanted(data)
		default:
			length = 1
			s.scanMark(data[0])
		}
		data = data[length:]
	}
}

func (s *scanner) scanMark(mark byte) {
	switch mark {
	case '"':
		s.inString = true
		s.kept = s.kept[:0]
	case ':':
		s.atValue = true
	case ',':
		s.startEntry()
	case '{', '[':
		s.enter(mark)
	case '}', ']':
		if last := len(s.open) - 1; last >= 0 {
			s.answer.leave(s.open[last].role)
			s.open = s.open[:last]
			s.next = nil
		}
	}
}

// startEntry prepares for a key in an object, or an element in an array.
func (s *scanner) startEntry() {
	if len(s.open) > 0 {
		s.next = s.open[len(s.open)-1].element
		s.atValue = s.next != nil
	}
}

func (s *scanner) enter(mark byte) {
	entered := s.next
	s.next = nil
	if len(s.open) == 0 {
		entered = wantedFields()
		if mark == '[' { // the "[DONE]" that ends a stream of chat completions
			s.answer.ended = true
		}
	}
	switch {
	case entered == nil || (mark == '[') != (entered.element != nil):
		s.unwanted = 1
	case entered.role == roleUsage || entered.role == roleNestedUsage:
		s.unwanted = 1
		s.usage = entered
		s.kept = append(s.kept[:0], mark)
	default:
		s.answer.enter(entered.role)
		s.open = append(s.open, entered)
		s.startEntry()
	}
}

// scanUnwanted reads as far as the next string or the end of the unwanted value, and returns how far that is.
func (s *scanner) scanUnwanted(data []byte) (length int) {
	for length < len(data) && s.unwanted > 0 && !s.inString {
		switch data[length] {
		case '"':
			s.inString = true
		case '{', '[':
			s.unwanted++
		case '}', ']':
			s.unwanted--
		}
		length++
	}
	if s.usage == nil {
		return length
	}
	s.keep(data[:length], maxUsageSize)
	if s.unwanted == 0 {
		s.answer.readUsage(s.usage.role, s.kept)
		s.usage = nil
	}
	return length
}

// scanString reads as far as the end of the string, and returns how far that is.
func (s *scanner) scanString(data []byte) (length int) {
	from := 0
	if s.escaped {
		from = 1
	}
	text := data
	length = len(data)
	if quote := closingQuote(data[from:]); quote >= 0 {
		text = data[:from+quote]
		length = len(text) + 1
		s.inString = false
	}
	s.escaped = s.inString && endsInEscape(data[from:])

	switch {
	case s.usage != nil:
		s.keep(data[:length], maxUsageSize)
	case s.unwanted > 0 || len(s.open) == 0:
	case !s.atValue:
		s.readKey(text)
	case s.next != nil:
		s.readText(text)
	}
	return length
}

func (s *scanner) readKey(piece []byte) {
	s.keep(piece, maxTextSize)
	if !s.inString {
		s.next = s.open[len(s.open)-1].fields[string(s.kept)]
	}
}

func (s *scanner) readText(piece []byte) {
	if s.next.role == roleOutput {
		s.answer.countOutput(len(piece))
		return
	}
	s.keep(piece, maxTextSize)
	if !s.inString && len(s.kept) > 0 {
		s.answer.readText(s.next.role, s.kept)
	}
}

func (s *scanner) keep(piece []byte, limit int) {
	s.kept = append(s.kept, piece[:min(len(piece), limit-len(s.kept))]...)
}
