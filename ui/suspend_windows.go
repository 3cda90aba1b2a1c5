package ui

import tea "github.com/charmbracelet/bubbletea"

// Windows has no job control, so nothing is ever suspended.

func hasJobControl() bool { return false }

func suspendProcess(func() (resume func())) tea.Cmd { return nil }
