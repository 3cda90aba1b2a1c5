package cli

import "github.com/spf13/cobra"

func addStoreCommands(*cobra.Command, *local) {}
