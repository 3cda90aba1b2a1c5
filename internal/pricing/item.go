package pricing

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"bursar/internal/domain"
)

// Item is something that a call is billed for.
type Item int

// The items. Tokens are priced by the million, and the last three by the thousand.
const (
	Input Item = iota
	InputAudio
	InputImage
	CacheRead
	CacheWrite
	CacheWriteHour
	Output
	Reasoning
	OutputAudio
	OutputImage
	WebSearch
	FileSearch
	Request
	itemCount
)

// itemNames are the items as the table spells them.
var itemNames = [itemCount]string{
	"input", "input_audio", "input_image", "cache_read", "cache_write", "cache_write_1h",
	"output", "reasoning", "output_audio", "output_image", "web_search", "file_search", "request",
}

// UnmarshalText reads an item's name in the table.
func (i *Item) UnmarshalText(name []byte) error {
	index := slices.Index(itemNames[:], string(name))
	if index < 0 {
		return fmt.Errorf("%q is not a priced item", name)
	}
	*i = Item(index)
	return nil
}

// broader returns the item whose price applies where this one has none. It always comes earlier in the list.
func (i Item) broader() Item {
	switch i {
	case InputAudio, InputImage, CacheRead, CacheWrite:
		return Input
	case CacheWriteHour:
		return CacheWrite
	case Reasoning, OutputAudio, OutputImage:
		return Output
	}
	return i
}

// exponent is the power of ten that turns a listed price into the price of one.
func (i Item) exponent() int32 {
	if i >= WebSearch {
		return -3
	}
	return -6
}

// Usage is how many of each item a call used. No token is in two counts.
type Usage [itemCount]int64

// Add adds more to the usage.
func (u *Usage) Add(more Usage) {
	for item, count := range more {
		u[item] += count
	}
}

// Prompt returns all the tokens that went in, which is what long-context prices go by.
func (u Usage) Prompt() int64 {
	return u[Input] + u[InputAudio] + u[InputImage] + u[CacheRead] + u[CacheWrite] + u[CacheWriteHour]
}

// Tokens returns the counts that the history keeps.
func (u Usage) Tokens() domain.TokenCounts {
	return domain.TokenCounts{
		Input:      u[Input] + u[InputAudio] + u[InputImage],
		CacheRead:  u[CacheRead],
		CacheWrite: u[CacheWrite] + u[CacheWriteHour],
		Output:     u[Output] + u[Reasoning] + u[OutputAudio] + u[OutputImage],
		Reasoning:  u[Reasoning],
	}
}

// Rates is the price of each item for one call. It is unknown for an item that has none.
type Rates [itemCount]domain.Amount

// Cost returns what the usage costs in dollars, exactly.
func (r *Rates) Cost(usage Usage) domain.Amount {
	cost := domain.Zero
	for item := range itemCount {
		if usage[item] > 0 && r[item].Known() {
			count := domain.Exact(decimal.New(usage[item], item.exponent()))
			cost = cost.Add(r[item].Mul(count))
		}
	}
	return cost
}

// Dearest returns the first of the items that no other costs more than.
func (r *Rates) Dearest(items ...Item) Item {
	dearest := items[0]
	for _, item := range items[1:] {
		if r[item].Above(r[dearest]) {
			dearest = item
		}
	}
	return dearest
}
