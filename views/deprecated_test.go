package views

// apidiff sees that an alias has changed and looks no further, so it would miss a released field that its
// target has lost. This file then no longer compiles.
var (
	_ = Call{Account: "", Target: "", Values: nil, Read: nil}
	_ = Listing{Name: "", Help: "", Service: "", Topic: "", Statuses: nil, ReadStatuses: nil, Print: nil}
	_ = Command{
		Name:       "",
		Help:       "",
		Example:    "",
		Target:     "",
		Fields:     nil,
		Positional: 0,
		Reason:     false,
		Typed:      false,
		Local:      false,
		Plan:       nil,
	}
	_ error = UsageError{}
)
