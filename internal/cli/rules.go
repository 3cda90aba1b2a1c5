package cli

import "github.com/spf13/cobra"

func addRulesTest(*cobra.Command, place) {}
