//go:build !unix

package cli

// abortOnCrash does nothing where a process cannot end by a signal.
func abortOnCrash() {}
