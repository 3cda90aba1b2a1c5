package agentpmt

import (
	"html/template"
	"strings"
	"sync"

	"bursar/internal/builtin/rest"
)

// bundleID names the one bundle, which holds every tool and workflow.
const bundleID = "rehearsal"

// embedPage is parsed on first use, so that starting Bursar does not wait for it.
var embedPage = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("embed").Parse(embedHTML))
})

// The vendor embeds a chat with a model. There is no model here, so a page says what a thing costs
// and how to call it.
const embedHTML = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>AgentPMT, built into Bursar</title>
<body style="font-family: system-ui, sans-serif">
{{range .}}<h2>{{.Title}}</h2>
<p>{{.Description}} Price: {{.Price}} credits.</p>
<pre style="white-space: pre-wrap">{{.Command}}</pre>
{{end}}</body>
</html>
`

const loader = `(() => {
  const script = document.currentScript;
  const { workflow, product, bundle = "` + bundleID + `" } = script.dataset;
  const [folder, id] = workflow ? ["", workflow] : product ? ["product/", product] : ["bundle/", bundle];
  const frame = document.createElement("iframe");
  frame.src = new URL("embed/" + folder + encodeURIComponent(id), script.src);
  frame.title = "AgentPMT";
  script.after(frame);
})();
`

type card struct {
	Title       string
	Description string
	Command     string
	Price       rest.Int
}

func render(cards ...card) (any, error) {
	var page strings.Builder
	err := embedPage().Execute(&page, cards)
	return rest.Page{ContentType: "text/html; charset=utf-8", Text: page.String()}, err
}

func (s *service) toolCard(t tool) card {
	return card{Title: t.Title, Description: t.Description, Command: s.purchaseCommand(t), Price: t.Price}
}

func (s *service) workflowCard(w workflow) card {
	var steps []string
	for _, step := range w.steps {
		steps = append(steps, step.Description)
	}
	return card{
		Title:       w.title,
		Description: strings.Join(steps, " "),
		Command:     s.curlCommand("/api/agent-webhooks/"+w.id+"/trigger", `{"prompt": "..."}`),
		Price:       w.price(),
	}
}

func embedScript(*rest.Call) (any, error) {
	return rest.Page{ContentType: "text/javascript; charset=utf-8", Text: loader}, nil
}

func (s *service) embedWorkflow(c *rest.Call) (any, error) {
	w, err := getWorkflow(c.Path("id"))
	if err != nil {
		return nil, err
	}
	return render(s.workflowCard(w))
}

func (s *service) embedTool(c *rest.Call) (any, error) {
	t, _ := findTool(c.Path("id"))
	if t == nil {
		return nil, rest.NotFound("Product", c.Path("id"))
	}
	return render(s.toolCard(*t))
}

func (s *service) embedBundle(c *rest.Call) (any, error) {
	if c.Path("id") != bundleID {
		return nil, rest.NotFound("Bundle", c.Path("id"))
	}
	var cards []card
	for _, t := range tools {
		cards = append(cards, s.toolCard(t))
	}
	for _, w := range workflows {
		cards = append(cards, s.workflowCard(w))
	}
	return render(cards...)
}
