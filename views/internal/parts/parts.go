// Package parts has the pieces of dialogs and details that the shared screens and the services' own screens
// have in common.
package parts
