package views

import (
	"bursar/internal/export"
	"bursar/internal/resource"
)

// Command is an action as the command line offers it.
//
// Deprecated: the command line's model is in package resource.
type Command = resource.Command

// Call is what a command was given.
//
// Deprecated: the command line's model is in package resource.
type Call = resource.Call

// Listing is a screen as the command line prints it.
//
// Deprecated: the command line's model is in package resource.
type Listing = resource.Listing

// UsageError is input that is wrong in itself, as against an action that was refused.
//
// Deprecated: the command line's model is in package resource.
type UsageError = resource.UsageError

// Format is how a listing is written.
//
// Deprecated: the formats are in package export.
type Format = export.Format

// The formats.
//
// Deprecated: the formats are in package export.
const (
	Table = export.Table
	JSON  = export.JSON
	CSV   = export.CSV
)
