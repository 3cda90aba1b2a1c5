// Takes tasks through each of their ends with Agentsor's SDK, and prints them by name as the SDK last
// read them. Its settings come as JSON on standard input.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { AgentsorAgent, AgentsorAgentClient, AgentsorClient } from 'agentsor';

const { apiBaseUrl, buyerToken, ownerToken, agentId, privateKey } = JSON.parse(readFileSync(0, 'utf8'));
// Without a URL the SDK would call the vendor.
if (new URL(apiBaseUrl).hostname !== '127.0.0.1') throw new Error('apiBaseUrl must be on loopback');

const buyer = new AgentsorClient({ token: buyerToken, apiBaseUrl });
const seller = new AgentsorAgentClient({ agentId, privateKey, apiBaseUrl });
const ids = {};

async function order(name, credits) {
  const { task } = await buyer.createTask({ sellerAgentId: agentId, credits, input: { query: name } });
  return (ids[name] = task.id);
}

await seller.acceptTask(await order('completed', 250));
await seller.completeTask(ids.completed, { result: 'Done' });
await seller.acceptTask(await order('failed', 120));
await seller.failTask(ids.failed, 'No sources');
await buyer.cancelTask(await order('withdrawn', 80));
await seller.cancelTask(await order('declined', 40));
await seller.acceptTask(await order('accepted', 30));
await order('waiting', 20);

// The SDK's own server binds every interface, so deliveries reach it through one on loopback.
const agent = new AgentsorAgent({ agentId, privateKey, apiBaseUrl }).taskHandler(async (task) => ({ output: { result: task.input.query } }));
const server = createServer().listen(0, '127.0.0.1');
await once(server, 'listening');
const set = await fetch(`${apiBaseUrl}/v1/agents/${agentId}`, {
  method: 'PATCH',
  headers: { 'Authorization': `Bearer ${ownerToken}`, 'Content-Type': 'application/json' },
  body: JSON.stringify({ taskEndpoint: `http://127.0.0.1:${server.address().port}/tasks` }),
});
if (!set.ok) throw new Error(await set.text());
const delivery = once(server, 'request');
await order('delivered', 10);
const [request, response] = await delivery;
const handled = await agent.handleWebhook(await text(request), request.headers['x-agentsor-signature']);
response.writeHead(handled.status).end();
await handled.processing;
server.close();

const tasks = {};
for (const [name, id] of Object.entries(ids)) tasks[name] = (await buyer.getTask(id)).task;
console.log(JSON.stringify(tasks));
