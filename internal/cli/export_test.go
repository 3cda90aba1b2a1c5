package cli

import "context"

// Run runs one local command line and returns its exit code.
func Run(ctx context.Context, args []string, streams Streams) int {
	return execute(ctx, rootFor(args), args, streams)
}
