package rest

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
)

// Decode reads JSON into target. Its error tells the sender which field is wrong.
func Decode(data []byte, target any) error {
	if len(data) == 0 {
		return nil
	}
	err := json.Unmarshal(data, target)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return Invalid(wrong.Field, "must be "+describeType(wrong.Type))
	}
	if err != nil {
		return Invalid("", "the body is not valid JSON")
	}
	return nil
}

// Merge returns current with the top-level fields of patch put in place of its own.
func Merge[T any](current T, patch []byte) (merged T, err error) {
	var fields, changes map[string]json.RawMessage
	data, err := json.Marshal(current)
	if err != nil {
		return merged, err
	}
	if err := json.Unmarshal(data, &fields); err != nil {
		return merged, err
	}
	if err := Decode(patch, &changes); err != nil {
		return merged, err
	}
	maps.Copy(fields, changes)
	data, err = json.Marshal(fields)
	if err != nil {
		return merged, err
	}
	err = Decode(data, &merged)
	return merged, err
}

// typeError is the error that makes encoding/json name the field that held a bad T.
func typeError[T any]() error {
	return &json.UnmarshalTypeError{Value: "value", Type: reflect.TypeFor[T]()}
}

// describeType says what a field of type t must hold, for a message.
func describeType(t reflect.Type) string {
	switch {
	case t == reflect.TypeFor[Amount]():
		return fmt.Sprintf("a number below 10^%d with at most %d decimal places", maxDigits, maxPlaces)
	case t == reflect.TypeFor[Int]():
		return fmt.Sprintf("a whole number below 10^%d", maxDigits)
	case t == reflect.TypeFor[Time]():
		return "an ISO 8601 time"
	case t == reflect.TypeFor[Object]():
		return fmt.Sprintf("an object of at most %d bytes and %d levels", maxObject, maxDepth)
	case t.Kind() == reflect.String:
		return "a string"
	case t.Kind() == reflect.Bool:
		return "true or false"
	case t.Kind() == reflect.Slice:
		return "an array"
	}
	return "an object"
}
