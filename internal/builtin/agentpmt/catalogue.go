package agentpmt

import (
	"cmp"
	"encoding/json"
	"fmt"

	"bursar/internal/builtin/rest"
)

var toolSchema = json.RawMessage(`{"type":"object","properties":{"text":{"type":"string"}},"required":["text"]}`)

type listing struct {
	tool
	Parameters json.RawMessage `json:"parameters"`
}

type pageDetails struct {
	OnPage     int    `json:"tools_on_this_page"`
	Total      int    `json:"total_qualified_tools"`
	Page       int    `json:"page_returned"`
	Size       int    `json:"page_size_requested"`
	PageSource string `json:"page_source"`
	SizeSource string `json:"page_size_source"`
	Pages      int    `json:"total_pages"`
	HasNext    bool   `json:"has_next_page"`
	HasPrev    bool   `json:"has_previous_page"`
}

type pagination struct {
	Page    int  `json:"page"`
	Size    int  `json:"page_size"`
	Total   int  `json:"total_count"`
	Pages   int  `json:"total_pages"`
	HasNext bool `json:"has_next"`
	HasPrev bool `json:"has_prev"`
}

// pageParameter reads a number from a header or else the query, and says which.
func pageParameter(c *rest.Call, header, name string, fallback, most int) (n int, source string, err error) {
	text, source := c.Request.Header.Get(header), "header"
	if text == "" {
		text = c.Query(name)
		source = "query"
	}
	n, err = rest.ParseInt(name, text, fallback, 1, most)
	return n, source, err
}

// instanceID is only echoed: no built-in tool keeps state between calls.
func instanceID(c *rest.Call) string {
	return cmp.Or(c.Request.Header.Get("X-Instance-Id"), "inst_"+objectID())
}

func (s *service) listTools(c *rest.Call) (any, error) {
	page, pageSource, pageErr := pageParameter(c, "X-Page", "page", 1, 1_000_000)
	size, sizeSource, sizeErr := pageParameter(c, "X-Page-Size", "page_size", 20, 100)
	if err := cmp.Or(pageErr, sizeErr); err != nil {
		return nil, err
	}
	total := len(tools)
	listed := []listing{}
	for _, t := range tools[min((page-1)*size, total):min(page*size, total)] {
		listed = append(listed, listing{t, toolSchema})
	}
	pages := (total + size - 1) / size
	position := pagination{
		Page:    page,
		Size:    size,
		Total:   total,
		Pages:   pages,
		HasNext: page < pages,
		HasPrev: page > 1,
	}
	details := pageDetails{
		OnPage:     len(listed),
		Total:      total,
		Page:       page,
		Size:       size,
		PageSource: pageSource,
		SizeSource: sizeSource,
		Pages:      pages,
		HasNext:    position.HasNext,
		HasPrev:    position.HasPrev,
	}
	preprompt := fmt.Sprintf("This page has %d of %d tools. "+
		"Each takes one parameter, text, and each call costs its price in credits.", len(listed), total)
	return struct {
		Success    bool        `json:"success"`
		InstanceID string      `json:"instance_id"`
		Details    pageDetails `json:"details"`
		Preprompt  string      `json:"preprompt"`
		Tools      []listing   `json:"tools"`
		Pagination pagination  `json:"pagination"`
		Example    string      `json:"example_tool_call"`
	}{
		Success:    true,
		InstanceID: instanceID(c),
		Details:    details,
		Preprompt:  preprompt,
		Tools:      listed,
		Pagination: position,
		Example:    s.purchaseCommand(wordStats),
	}, nil
}

func (s *service) purchaseCommand(t tool) string {
	return s.curlCommand("/products/purchase", fmt.Sprintf(`{"product_id": %q, "parameters": {"text": "..."}}`, t.Slug))
}

func (s *service) curlCommand(path, body string) string {
	return fmt.Sprintf(`curl %s%s -H "Authorization: Bearer $AGENT_KEY" --json '%s'`, s.PublicURL(), path, body)
}

// purchase charges only for a call that gave a result.
func (s *service) purchase(c *rest.Call) (any, error) {
	var in struct {
		ProductID  string `json:"product_id"`
		Name       string `json:"name"`
		Parameters struct {
			Text string `json:"text"`
		} `json:"parameters"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	name := cmp.Or(in.ProductID, in.Name)
	if err := rest.Length("product_id", name, 1, maxName); err != nil {
		return nil, err
	}
	t, _ := findTool(name)
	if t == nil {
		return nil, rest.NotFound("Product", name)
	}
	if err := rest.Length("parameters.text", in.Parameters.Text, 1, maxText); err != nil {
		return nil, err
	}
	result, err := t.run(in.Parameters.Text)
	if err != nil {
		return nil, rest.Invalid("parameters.text", err.Error())
	}
	id, err := s.charge(c, t.Price, t.Title, c.Now)
	type output struct {
		Result string `json:"result"`
	}
	return struct {
		Success    bool   `json:"success"`
		Data       output `json:"data"`
		OrderID    string `json:"order_id"`
		InstanceID string `json:"instance_id"`
	}{true, output{result}, "ord_" + id, instanceID(c)}, err
}

func reportIssue(c *rest.Call) (any, error) {
	var in struct {
		ProductID    string `json:"product_id"`
		Message      string `json:"error_message"`
		Improvements string `json:"recommended_improvements"`
	}
	if err := c.Decode(&in); err != nil {
		return nil, err
	}
	if err := cmp.Or(
		rest.Length("product_id", in.ProductID, 1, maxName),
		rest.Length("error_message", in.Message, 1, maxText),
		rest.Length("recommended_improvements", in.Improvements, 0, maxText),
	); err != nil {
		return nil, err
	}
	var title rest.Text
	t, method := findTool(in.ProductID)
	if t != nil {
		title = rest.Text(t.Title)
	}
	id := objectID()
	err := c.Exec("INSERT INTO issues VALUES (?, ?, ?, ?, ?)", id, in.ProductID, in.Message, in.Improvements, c.Now)
	return success("The report was recorded.", struct {
		ID        string    `json:"issue_id"`
		Found     bool      `json:"product_found"`
		Method    string    `json:"lookup_method"`
		ProductID string    `json:"product_id"`
		Title     rest.Text `json:"product_name"`
		Status    string    `json:"status"`
	}{id, t != nil, method, in.ProductID, title, "open"}), err
}
