// Uses `bursar mcp` through an official client, and prints what it was told. The test is the owner: it approves the
// request for "GPU hour" once this waits for it.
const [revision, command, key, relay] = process.argv.slice(2);

async function connect() {
  const server = { command, args: ["mcp"], env: { BURSAR_AGENT_KEY: key, BURSAR_RELAY: relay } };
  const identity = { name: "test", version: "1" };
  if (revision === "2025-11-25") {
    const { Client } = await import("@modelcontextprotocol/sdk/client/index.js");
    const { StdioClientTransport } = await import("@modelcontextprotocol/sdk/client/stdio.js");
    const client = new Client(identity);
    await client.connect(new StdioClientTransport(server));
    return client;
  }
  const { Client } = await import("@modelcontextprotocol/client");
  const { StdioClientTransport } = await import("@modelcontextprotocol/client/stdio");
  const client = new Client(identity, { versionNegotiation: { mode: { pin: revision } } });
  await client.connect(new StdioClientTransport(server));
  return client;
}

const client = await connect();
const { tools } = await client.listTools(); // the client now checks each result against its tool's schema
console.log(tools.map((tool) => tool.name).sort().join(" "));

async function call(name, args) {
  const result = await client.callTool({ name, arguments: args });
  return result.isError ? { status: `failed: ${result.content[0].text}` } : result.structuredContent;
}

const gpu = { amount: "$0.50", item: "GPU hour", idempotency_key: "gpu" };
console.log((await call("request_spend", gpu)).status);
console.log((await call("request_spend", gpu)).status);

const { id, status } = await call("request_spend", { amount: 7.5, item: "Map", idempotency_key: "map", wait_seconds: 0 });
console.log(status);
console.log((await call("withdraw_request", { id })).status);
console.log((await call("check_request", { id: Number(id) })).status);

console.log((await call("request_spend", { amount: 0, item: "Air", idempotency_key: "air" })).status);
console.log((await call("get_budget", {})).balance);
await client.close();
