package relay

// peerHasClosed leaves a close for net/http to notice. Windows has no job control that would stop the process.
func peerHasClosed(uintptr) bool { return false }
