package connect

import "fmt"

// sampleModel returns a cheap model of a service.
func sampleModel(model ModelAccount) string {
	switch model.Provider.Service {
	case anthropic:
		return "claude-haiku-4-5"
	case openAI:
		return "gpt-5-mini"
	}
	return "openai/gpt-5-mini"
}

// variablesOf returns the variables that hold an account's base URL and key.
func variablesOf(model ModelAccount) (baseURL, key string) {
	variables := model.Provider.Models.Variables
	return variables.BaseURL[0], variables.Key[0]
}

// introduce shows how the owner starts a program of their own.
func (s *script) introduce(model ModelAccount, command string) {
	s.comment("Your own program needs no change:")
	s.line("%s%s", s.launcher(model), command)
}

func (s *script) python(model ModelAccount) {
	s.introduce(model, "python agent.py")
	sdk := "openai"
	program := `from openai import OpenAI
answer = OpenAI(%s).chat.completions.create(
    model=%q, messages=[{"role": "user", "content": "Hello"}])
print(answer.choices[0].message.content)`
	options := ""
	switch baseURL, key := variablesOf(model); model.Provider.Service {
	case anthropic:
		sdk = "anthropic"
		program = `from anthropic import Anthropic
answer = Anthropic(%s).messages.create(
    model=%q, max_tokens=100, messages=[{"role": "user", "content": "Hello"}])
print(answer.content[0].text)`
	case openAI:
	default:
		program = "from os import environ\n" + program
		options = fmt.Sprintf("base_url=environ[%q], api_key=environ[%q]", baseURL, key)
	}
	s.comment("A model call to try, after `pip install %s`:", sdk)
	s.line("%spython - <<'EOF'\n%s\nEOF", s.launcher(model), fmt.Sprintf(program, options, sampleModel(model)))
	s.comment("The MCP tools, after `pip install mcp`:")
	s.line(`%spython - <<'EOF'
import asyncio, os
from mcp import ClientSession, StdioServerParameters, stdio_client
async def main():
    server = StdioServerParameters(command="bursar", args=["mcp"], env=dict(os.environ))
    async with stdio_client(server) as streams, ClientSession(*streams) as bursar:
        await bursar.initialize()
        print((await bursar.call_tool("get_budget", {})).content[0].text)
asyncio.run(main())
EOF`, s.launcher(model))
}

func (s *script) node(model ModelAccount) {
	s.introduce(model, "node agent.mjs")
	sdk := "openai"
	program := `import OpenAI from "openai";
const answer = await new OpenAI(%s).chat.completions.create({
  model: %q, messages: [{ role: "user", content: "Hello" }] });
console.log(answer.choices[0].message.content);`
	options := ""
	switch baseURL, key := variablesOf(model); model.Provider.Service {
	case anthropic:
		sdk = "@anthropic-ai/sdk"
		program = `import Anthropic from "@anthropic-ai/sdk";
const answer = await new Anthropic(%s).messages.create({
  model: %q, max_tokens: 100, messages: [{ role: "user", content: "Hello" }] });
console.log(answer.content[0].text);`
	case openAI:
	default:
		options = fmt.Sprintf("{\n  baseURL: process.env.%s, apiKey: process.env.%s,\n}", baseURL, key)
	}
	s.comment("A model call to try, after `npm install %s`:", sdk)
	s.line("%snode --input-type=module <<'EOF'\n%s\nEOF",
		s.launcher(model), fmt.Sprintf(program, options, sampleModel(model)))
	s.comment("The MCP tools, after `npm install @modelcontextprotocol/sdk`:")
	s.line(`%snode --input-type=module <<'EOF'
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
const bursar = new Client({ name: "agent", version: "1" });
await bursar.connect(new StdioClientTransport({ command: "bursar", args: ["mcp"], env: process.env }));
console.log((await bursar.callTool({ name: "get_budget", arguments: {} })).content[0].text);
await bursar.close();
EOF`, s.launcher(model))
}

func (s *script) shell(model ModelAccount) {
	baseURL, key := variablesOf(model)
	call := fmt.Sprintf(`curl -sS "$%s/chat/completions" -H "Authorization: Bearer $%s" \`, baseURL, key)
	limit := ""
	if model.Provider.Service == anthropic {
		call = fmt.Sprintf(`curl -sS "$%s/v1/messages" -H "x-api-key: $%s" \
  -H "anthropic-version: 2023-06-01" \`, baseURL, key)
		limit = ` "max_tokens": 100,`
	}
	call += fmt.Sprintf(`
  -H "Content-Type: application/json" \
  -d '{"model": %q,%s "messages": [{"role": "user", "content": "Hello"}]}'`, sampleModel(model), limit)

	s.comment("A model call to try:")
	if model.IsServed {
		s.line("%s", call)
	} else {
		s.line("%ssh <<'EOF'\n%s\nEOF", s.launcher(model), call)
	}
	if s.HasWallet {
		s.comment("A purchase. This waits for your decision, and exits 0 once it is paid:")
		s.line(`%sbursar ask --amount 50 --item "GPU hour"`, s.launcher(model))
	}
}
