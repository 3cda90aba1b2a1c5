//go:build unix

package cli

import (
	"runtime/debug"
	"syscall"
)

// abortOnCrash makes a panic or a fatal error end the process with SIGABRT. Go would exit with 2, which a service
// manager takes for a fault in the config, and so does not restart.
func abortOnCrash() {
	_ = syscall.Setrlimit(syscall.RLIMIT_CORE, &syscall.Rlimit{}) // a core file would hold the secrets
	debug.SetTraceback("crash")
}
