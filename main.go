// Bursar is a terminal dashboard for people whose AI agents spend money.
package main

import (
	"os"

	"bursar/internal/cli"
)

func main() { os.Exit(cli.Main()) }
