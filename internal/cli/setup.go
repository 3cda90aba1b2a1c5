package cli

import "github.com/spf13/cobra"

func addSetUp(*cobra.Command, *local) {}
