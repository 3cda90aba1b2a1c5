package ui

import tea "github.com/charmbracelet/bubbletea"

// Windows has no job control, so nothing is ever suspended.

func hasJobControl() bool { return false }

func suspendProcess() tea.Cmd { return nil }
