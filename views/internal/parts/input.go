package parts

import (
	"bytes"
	"encoding/json"

	"bursar/internal/resource"
)

// JSONObject reads a field that is empty or holds a JSON object.
func JSONObject(name, text string) (json.RawMessage, error) {
	if text == "" {
		return nil, nil
	}
	var compact bytes.Buffer
	if err := json.Compact(&compact, []byte(text)); err != nil || text[0] != '{' {
		return nil, resource.Usage(`%s must be a JSON object, such as {"text": "hello"}, and %.40q is not one`,
			name, text)
	}
	return compact.Bytes(), nil
}
