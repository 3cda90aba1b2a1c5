// Package style holds only a test, of the one rule of style that the linter has no check for.
package style
