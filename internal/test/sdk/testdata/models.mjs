// Makes model calls with the official SDKs, at their default settings. Each line of the input orders one call, or
// aborts the one in flight, and each line of the output is the result of a call.
import { createInterface } from "node:readline";
import Anthropic from "@anthropic-ai/sdk";
import OpenAI from "openai";

const model = "test-model";
const tool = { name: "get_weather", description: "Says what the weather is" };
const schema = { type: "object", properties: { city: { type: "string" } } };

const describeTool = (name, input) => `${name} ${input}`;

// For each API: its SDK, the parameters of a call, and how a program reads the answer, a stream's event and the
// answer that the SDK's stream helper has put together.
const apis = {
  messages: {
    SDK: Anthropic,
    resource: (client) => client.messages,
    params: (content) => ({ model, max_tokens: 1024, messages: [{ role: "user", content }] }),
    tools: [{ ...tool, input_schema: schema }],
    read: ({ content: [block] }) => block.text ?? describeTool(block.name, JSON.stringify(block.input)),
    readEvent: (event) => event.delta?.text,
    finish: (stream) => stream.finalMessage(),
  },
  chat: {
    SDK: OpenAI,
    resource: (client) => client.chat.completions,
    params: (content) => ({ model, messages: [{ role: "user", content }] }),
    tools: [{ type: "function", function: { ...tool, parameters: schema } }],
    read: ({ choices: [{ message }] }) => {
      const called = message.tool_calls?.[0]?.function;
      return called ? describeTool(called.name, called.arguments) : message.content;
    },
    readEvent: (chunk) => chunk.choices[0].delta.content, // this throws on a chunk that has only usage
    finish: (stream) => stream.finalChatCompletion(),
  },
  responses: {
    SDK: OpenAI,
    resource: (client) => client.responses,
    params: (input) => ({ model, input }),
    tools: [{ type: "function", ...tool, parameters: schema }],
    read: ({ output: [item], output_text }) => output_text || describeTool(item.name, item.arguments),
    readEvent: (event) => event.delta,
    finish: (stream) => stream.finalResponse(),
  },
  embeddings: {
    SDK: OpenAI,
    resource: (client) => client.embeddings,
    params: (input) => ({ model, input }),
    read: ({ data: [{ embedding }] }) => embedding.join(" "),
  },
};

const summarise = (api, answer) => ({
  text: api.read(answer),
  inputTokens: answer.usage?.input_tokens ?? answer.usage?.prompt_tokens,
});

const styles = {
  plain: async (api, resource, params, options) => summarise(api, await resource.create(params, options)),
  helper: async (api, resource, params, options) => summarise(api, await api.finish(resource.stream(params, options))),
  async loop(api, resource, params, options) {
    let text = "";
    for await (const event of await resource.create({ ...params, stream: true }, options)) {
      text += api.readEvent(event) ?? "";
    }
    return { text };
  },
  async abortAtFirstText(api, resource, params, options) {
    const stream = await resource.create({ ...params, stream: true }, options);
    let text = "";
    for await (const event of stream) {
      text += api.readEvent(event) ?? "";
      if (text) stream.controller.abort();
    }
    return { text };
  },
};

async function call(order, signal) {
  const api = apis[order.api];
  const sent = [];
  const client = new api.SDK({
    baseURL: order.baseURL,
    apiKey: order.key,
    fetch(url, init) {
      const header = Object.fromEntries(new Headers(init.headers));
      sent.push({ path: new URL(url).pathname, header, body: init.body });
      return fetch(url, init);
    },
  });
  const params = api.params(order.prompt);
  if (order.tools) params.tools = api.tools;
  if (order.includeUsage) params.stream_options = { include_usage: true };
  try {
    return { sent, ...(await styles[order.style](api, api.resource(client), params, { signal })) };
  } catch (error) {
    const { status, message, requestID } = error;
    return { sent, error: { class: error.constructor.name, status, message, requestID, body: error.error } };
  }
}

let inFlight;
for await (const line of createInterface({ input: process.stdin })) {
  const order = JSON.parse(line);
  if (order.abort) {
    inFlight.abort();
    continue;
  }
  inFlight = new AbortController();
  call(order, inFlight.signal).then((result) => console.log(JSON.stringify(result)));
}
