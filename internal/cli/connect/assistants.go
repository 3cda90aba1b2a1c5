package connect

import "bursar/internal/domain"

// The services whose APIs the programs speak. Any other is called as OpenAI is.
const (
	anthropic domain.Service = "anthropic"
	openAI    domain.Service = "openai"
)

func (s *script) claudeCode(model ModelAccount) {
	s.comment("Once, for the MCP tools:")
	s.line("claude mcp add bursar -- bursar mcp")
	if model.IsServed {
		s.comment("Then start it like this. With another base URL, it needs to be told to keep tool search.")
		s.line(`ENABLE_TOOL_SEARCH=true ANTHROPIC_AUTH_TOKEN="$BURSAR_AGENT_KEY" ANTHROPIC_API_KEY= claude`)
		return
	}
	s.comment("Then start it like this. Calls on an API key are counted, and those on a subscription pass uncounted.")
	s.line("ENABLE_TOOL_SEARCH=true %sclaude", s.launcher(model))
}

// codex names a provider of its own, since Codex ignores OPENAI_BASE_URL. It also has to be told which variables to
// give an MCP server.
func (s *script) codex(model ModelAccount) {
	const baseURL = `-c model_providers.bursar.base_url="$OPENAI_BASE_URL"`
	s.comment("This uses the API key, not a ChatGPT login, and adds the MCP tools.")
	if model.IsServed {
		s.line(`codex %s \`, baseURL)
	} else { // the URL is known only inside the run
		s.line("%ssh -c \\\n  'exec codex %s \"$@\"' codex \\", s.launcher(model), baseURL)
	}
	s.line(`  -c model_provider=bursar -c model_providers.bursar.name=Bursar \
  -c model_providers.bursar.env_key=OPENAI_API_KEY \
  -c mcp_servers.bursar.command=bursar -c 'mcp_servers.bursar.args=["mcp"]' \
  -c 'mcp_servers.bursar.env_vars=["BURSAR_AGENT_KEY","BURSAR_RELAY","BURSAR_MODEL_RELAY"]'`)
}

func (s *script) cursor(ModelAccount) {
	s.comment("Cursor calls models from its own servers, so Bursar cannot count those calls.")
	if !s.hasRelay() {
		s.comment("Its MCP tools need an AFG or model account in the config, and a fixed port in listen under [relay].")
		return
	}
	s.comment("For the MCP tools, add what this prints to ~/.cursor/mcp.json:")
	s.line(`cat <<EOF
{"mcpServers": {"bursar": {"command": "$(command -v bursar)", "args": ["mcp"],
  "env": {"BURSAR_AGENT_KEY": "$BURSAR_AGENT_KEY",`)
	if s.servedModel() != "" {
		s.line(`    "BURSAR_MODEL_RELAY": "$BURSAR_MODEL_RELAY",`)
	}
	s.line(`    "BURSAR_RELAY": "$BURSAR_RELAY"}}}}
EOF`)
}
