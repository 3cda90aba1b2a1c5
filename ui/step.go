package ui

import (
	"context"
	"iter"
)

// Step is what an action shows next: a Form, a Dialog, a Toast or a Jump. The dashboard and the
// command line both walk these steps, so an action is written once.
type Step interface{ step() }

// Toast reports a result in passing.
type Toast string

// Jump goes to a screen, and there to a row or a filter.
type Jump struct {
	Screen string
	Key    string
	Filter string
}

// Dialog shows facts and, if it has Confirm, asks for a decision. Confirm is already bound to what
// the facts show, so nothing that happens to the table behind it can change its target.
type Dialog struct {
	Title string
	Facts []Fact
	// More has facts that are too many to hold. A command prints them after a report; a screen leaves them out.
	More   iter.Seq2[Fact, error]
	Danger bool
	Copy   string // what the Copy key puts on the clipboard
	JSON   string // what a command that is asked for JSON prints in the place of a report
	// Failure is set on a report of something that went wrong in part. The facts explain it, and a
	// command exits with it.
	Failure error
	// Confirm gets the note, which is empty unless Note names one.
	Confirm func(ctx context.Context, note string) (Step, error)
	Verb    string // what confirming does, as in "y approve"
	Note    string // the label of an optional note, such as "Reason"
	Typed   string // if set, confirming takes this text and the Accept key instead of the Confirm key
}

// Form asks for values.
type Form struct {
	Title  string
	Facts  []Fact
	Fields []Field
	Submit func(ctx context.Context, values Values) (Step, error)
}

// Field is one input of a form, and one flag of a command.
type Field struct {
	Name     string
	Label    string
	Help     string
	Default  string
	Choices  []string
	Optional bool
	Secret   bool // masked as it is typed
	List     bool // its items are separated by commas, and its flag may be repeated
}

// NoYes returns the choices of a switch, which a command takes as a flag with no value.
func NoYes() []string { return []string{"no", "yes"} }

// Values holds what was entered, by field name, with surrounding space removed.
type Values map[string]string

type progressKey struct{}

// WithProgress returns a context whose steps tell report how far they have got.
func WithProgress(ctx context.Context, report func(text string)) context.Context {
	return context.WithValue(ctx, progressKey{}, report)
}

// Progress tells whoever is waiting for a long step how far it has got.
func Progress(ctx context.Context, text string) {
	if report, ok := ctx.Value(progressKey{}).(func(string)); ok {
		report(text)
	}
}

func (Toast) step()  {}
func (Jump) step()   {}
func (Dialog) step() {}
func (Form) step()   {}
