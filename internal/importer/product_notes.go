package importer

import (
	"fmt"
	"hash/maphash"
	"slices"
	"strconv"
	"strings"

	"bursar/internal/domain"
)

// sample counts things, and keeps the first few for a message.
type sample struct {
	first []string
	count int
}

func (s *sample) add(text string) {
	const maxListed = 8
	s.count++
	if s.count <= maxListed {
		s.first = append(s.first, text)
	}
}

func (s *sample) addLine(line int) { s.add(strconv.Itoa(line)) }

func (s *sample) join(separator string) string {
	text := strings.Join(s.first, separator)
	if s.count > len(s.first) {
		text += fmt.Sprintf(" and %d more", s.count-len(s.first))
	}
	return text
}

func (s *sample) lines() string {
	if s.count == 1 {
		return "line " + s.first[0]
	}
	return "lines " + s.join(", ")
}

// Memory must not grow with the file, so only this many keys and unknown headings are remembered.
const (
	maxKeys     = 500_000
	maxHeadings = 1000
)

// productNotes gathers what the owner should know about a file of products.
type productNotes struct {
	shop    string
	ignored []string // headings that have values and no field

	// The lines that each warning is about.
	skipped sample
	short   sample
	dollars sample
	keyless sample
	repeats sample

	seed      maphash.Seed
	firstLine map[uint64]int32 // by the hash of each key
}

func newProductNotes() *productNotes {
	return &productNotes{seed: maphash.MakeSeed(), firstLine: map[uint64]int32{}}
}

func (n *productNotes) noteColumns(r record) {
	if r.layout == nil {
		return
	}
	if r.layout.shop != nil {
		n.shop = r.layout.shop.name
		return // most of its columns have no field, as is to be expected
	}
	for i, c := range r.cells {
		heading := r.layout.headings[i]
		isIgnored := c.text != "" && r.layout.columns[i].isFree()
		if isIgnored && len(n.ignored) < maxHeadings && !slices.Contains(n.ignored, heading) {
			n.ignored = append(n.ignored, heading)
		}
	}
}

// productKey is what the service matches a row by: its SKU, or else its external id.
type productKey struct {
	sku        string
	externalID string
}

// noteProduct takes a row that will be sent.
func (n *productNotes) noteProduct(line int, r productRow, p domain.Product) {
	if r.isShort() {
		n.short.addLine(line)
	}
	if bareDollar(r.values) {
		n.dollars.addLine(line)
	}
	key := productKey{sku: p.SKU}
	if key.sku == "" {
		key.externalID = p.ExternalID
	}
	hash := maphash.Comparable(n.seed, key)
	switch first := n.firstLine[hash]; {
	case !p.Keyed():
		n.keyless.addLine(line)
	case first != 0:
		n.repeats.add(fmt.Sprintf("%d (as %d)", line, first))
	case len(n.firstLine) < maxKeys:
		n.firstLine[hash] = int32(line)
	}
}

func (n *productNotes) warn(file *File[domain.Product]) {
	if n.shop != "" {
		file.warn("Read as an export from %s; --dry-run shows which values are taken, and --map changes that.", n.shop)
	}
	var ignored sample
	for _, heading := range n.ignored {
		ignored.add(fmt.Sprintf("%.40q", heading))
	}
	if ignored.count > 0 {
		file.warn("No field is called %s, so those values are left out. --map HEADING=FIELD takes one in.",
			ignored.join(" or "))
	}
	for _, note := range []struct {
		sample
		format string
	}{
		{n.skipped, "Skipped %s: an image, or a parent of variants, is not a product for sale."},
		{n.short, "Fewer cells than the header names on %s: check that no value stands under the wrong heading."},
		{n.dollars, "$ is read as USD on %s; for another dollar, add a currency column."},
		{n.keyless, "Neither sku nor externalId on %s: " +
			"sending such a row again makes a duplicate, and it cannot be edited."},
		{n.repeats, "The same product again on %s: the later row's values win."},
	} {
		if note.count > 0 {
			file.warn(note.format, note.lines())
		}
	}
}
