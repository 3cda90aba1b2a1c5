// Package sdk has only tests, which check Bursar against programs that others wrote.
package sdk
