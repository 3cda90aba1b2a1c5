// Package mcpserver gives an agent its side of the relay as Model Context Protocol tools. With them it can ask for a
// spend, wait, withdraw its request and read its budget. No tool decides anything.
package mcpserver

import (
	"reflect"
	"slices"

	"github.com/google/jsonschema-go/jsonschema"
	"github.com/modelcontextprotocol/go-sdk/mcp"

	"bursar/internal/domain"
	"bursar/internal/relayclient"
)

const instructions = "Bursar holds your owner's money. Before you buy anything, call request_spend, and go ahead " +
	"only when the status is approved. While it is pending, call check_request. Only your owner can decide a " +
	"request. Amounts are credits, at 100 to the US dollar, unless their unit is USD."

// New returns a server whose tools call the relay as one agent.
func New(client relayclient.Client, version string) *mcp.Server {
	server := mcp.NewServer(
		&mcp.Implementation{Name: "bursar", Title: "Bursar", Version: version},
		&mcp.ServerOptions{Instructions: instructions},
	)
	t := tools{client: client}
	addTool(server, t.requestSpend, &mcp.Tool{
		Name:  "request_spend",
		Title: "Ask to spend",
		Description: "Ask your owner to pay for something from your wallet, and wait up to 50 seconds for the " +
			"decision. Only the status approved means that it was paid. If it is pending, call check_request " +
			"with the id; do not ask again under a new idempotency_key. A key is remembered for good: a repeat " +
			"gives the earlier result with replayed set, and pays nothing. Give each new purchase a new key.",
		Annotations: &mcp.ToolAnnotations{IdempotentHint: true},
	})
	addTool(server, t.checkRequest, &mcp.Tool{
		Name:  "check_request",
		Title: "Check a request",
		Description: "Read how one of your requests stands. If it is pending, this waits up to 50 seconds for the " +
			"decision. The status is pending, approved, rejected, withdrawn, expired or unknown. Do not take " +
			"unknown as paid. With send_again set, nothing is paid until you repeat the HTTP call that was held.",
		Annotations: &mcp.ToolAnnotations{ReadOnlyHint: true},
	})
	addTool(server, t.withdrawRequest, &mcp.Tool{
		Name:        "withdraw_request",
		Title:       "Withdraw a request",
		Description: "Take back a pending request that you no longer need, so that it cannot be approved and paid.",
		Annotations: &mcp.ToolAnnotations{IdempotentHint: true, DestructiveHint: new(false)},
	})
	addTool(server, t.getBudget, &mcp.Tool{
		Name:  "get_budget",
		Title: "Read the budget",
		Description: "Read your balance, your limits, and what is left of your daily, weekly and monthly caps. A " +
			"limit that you do not have is null. A request above deny_above is refused without asking your owner. " +
			"The unit is credits for purchases, and USD for model calls.",
		Annotations: &mcp.ToolAnnotations{ReadOnlyHint: true},
	})
	return server
}

// addTool adds a tool whose schemas are those of its handler's input and output.
func addTool[In, Out any](server *mcp.Server, handler mcp.ToolHandlerFor[In, Out], tool *mcp.Tool) {
	input := schemaOf[In]()
	allowNullIfOptional(input)
	tool.InputSchema = input
	output := schemaOf[Out]()
	output.AdditionalProperties = nil // a later release may add fields
	tool.OutputSchema = output
	mcp.AddTool(server, tool, handler)
}

// allowNullIfOptional suits the models that send null for an argument which they have no use for.
func allowNullIfOptional(object *jsonschema.Schema) {
	for name, property := range object.Properties {
		if slices.Contains(object.Required, name) {
			continue
		}
		if property.Type != "" {
			property.Types = []string{property.Type}
			property.Type = ""
		}
		property.Types = slices.Concat(property.Types, []string{"null"})
	}
}

func schemaOf[T any]() *jsonschema.Schema {
	schema, err := jsonschema.For[T](&jsonschema.ForOptions{TypeSchemas: map[reflect.Type]*jsonschema.Schema{
		reflect.TypeFor[numberOrText]():  {Types: []string{"number", "string"}},
		reflect.TypeFor[domain.Amount](): {Types: []string{"number", "null"}},
	}})
	if err != nil {
		panic(err) // it depends on T alone
	}
	return schema
}
