// Package outside has only tests, which check Bursar against programs that others wrote.
package outside
