// Package ledger tests the history against the built-in services' own tables, row for row.
package ledger
