package clients

import "errors"

// ID is an opaque identifier, read from a JSON string or number.
type ID string

// UnmarshalJSON implements [encoding/json.Unmarshaler]. The numbers 12 and
// 12.0 are the same id.
func (id *ID) UnmarshalJSON(data []byte) error {
	text, quoted, err := scalar(data)
	if err != nil {
		return err
	}
	if !quoted && text != "" {
		var n Number
		if n.UnmarshalJSON(data) != nil {
			return errors.New("an id is neither a string nor a number")
		}
		text = n.String()
	}
	*id = ID(text)
	return nil
}
