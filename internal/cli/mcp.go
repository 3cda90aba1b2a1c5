package cli

import (
	"fmt"
	"io"

	"github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/spf13/cobra"

	"bursar/internal/mcpserver"
	"bursar/internal/provider"
	"bursar/internal/relayclient"
)

func mcpCommand(l *local) *cobra.Command {
	agent := &agentFlags{}
	cmd := &cobra.Command{
		Use:     "mcp",
		Short:   "Give an agent tools to ask to spend, over MCP",
		GroupID: groupRun,
		Args:    cobra.NoArgs,
		Long: "Serve the Model Context Protocol on standard input and output. An agent's MCP client starts this.\n" +
			"The agent can ask for a spend, wait, withdraw its request and read its budget. It can decide nothing.\n" +
			"The tools call the relay, which is open while the dashboard or `bursar serve` runs.\n" +
			"Inside `bursar run` they need no set-up.",
		Example: "  BURSAR_AGENT_KEY=bursar_... BURSAR_RELAY=http://127.0.0.1:7420/afg bursar mcp",
		RunE:    func(cmd *cobra.Command, _ []string) error { return serveMCP(cmd, l, agent) },
	}
	agent.addTo(cmd.Flags(), "the `account`, if the config has several on AFG")
	return cmd
}

// serveMCP runs until the client closes its input, or the process is told to stop.
func serveMCP(cmd *cobra.Command, l *local, agent *agentFlags) error {
	ctx := cmd.Context()
	client, err := agent.client(ctx, l, func(service *provider.Provider) bool {
		return relayclient.SpendsOn(service) || provider.SellsModelCalls(service)
	})
	if err != nil {
		return err
	}
	if err := client.Check(); err != nil {
		return exitError{code: exitUsage, error: err}
	}
	transport := &mcp.IOTransport{Reader: io.NopCloser(cmd.InOrStdin()), Writer: nopWriteCloser{cmd.OutOrStdout()}}
	ended := make(chan error, 1)
	go func() { ended <- mcpserver.New(client, versionText()).Run(ctx, transport) }()
	select {
	case <-ctx.Done(): // Run would first wait for the calls that wait for the owner
	case err = <-ended:
	}
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("cannot talk JSON-RPC with an MCP client on standard input and output: %w", err)
	}
	return nil
}

type nopWriteCloser struct{ io.Writer }

func (nopWriteCloser) Close() error { return nil }
