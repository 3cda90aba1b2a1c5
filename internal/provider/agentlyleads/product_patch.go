package agentlyleads

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"bursar/clients"
	api "bursar/clients/agentlyleads"
	"bursar/internal/domain"
)

// productPatch is a three-way merge of a product as it was shown, as the owner wants it, and as it is now. The
// row has the product's name and keys, and the fields that the owner edited.
//
// Say it was shown at a price of 10 with 5 in stock, and the owner makes the price 12. If the stock has fallen
// to 4 meanwhile, the row leaves it out, and both changes stand. If the price has become 11, that is an error.
func productPatch(was, want, now domain.Product) (api.Row, error) {
	row := api.Row{Name: now.DisplayName, SKU: now.SKU, ExternalID: clients.ID(now.ExternalID)}
	if !now.SharesKey(want) {
		return row, errors.New("a product is known by its SKU or external id, " +
			"and without one that stays the same this would make a second product")
	}
	wasFields, wasErr := wireFields(was)
	wantFields, wantErr := wireFields(want)
	nowFields, nowErr := wireFields(now)
	if err := cmp.Or(wasErr, wantErr, nowErr); err != nil {
		return row, err
	}

	edited := map[string]json.RawMessage{} // nil for a field that was emptied
	for name, value := range wantFields {
		if !bytes.Equal(value, wasFields[name]) {
			edited[name] = value
		}
	}
	for name := range wasFields {
		if wantFields[name] == nil {
			edited[name] = nil
			row.Clear = append(row.Clear, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(edited)) {
		if !bytes.Equal(nowFields[name], wasFields[name]) {
			return row, fmt.Errorf("its %s changed after it was shown", name)
		}
	}

	encoded, err := json.Marshal(edited)
	if err != nil {
		return row, err
	}
	err = json.Unmarshal(encoded, &row)
	return row, err
}

// wireFields returns the fields of a product that are not empty, as they would be sent.
func wireFields(product domain.Product) (map[string]json.RawMessage, error) {
	encoded, err := json.Marshal(ProductRow(product))
	if err != nil {
		return nil, err
	}
	var fields map[string]json.RawMessage
	err = json.Unmarshal(encoded, &fields)
	return fields, err
}

// unappliedFields names the edited fields that still have their old value in the product as it is after the edit.
// It does not look for the new value, because the service may round or trim that.
func unappliedFields(was, want, after domain.Product) ([]string, error) {
	// Emptying one of these restores its default, which may well be the old value.
	want.Kind = cmp.Or(want.Kind, was.Kind)
	want.Unit = cmp.Or(want.Unit, was.Unit)
	want.Status = cmp.Or(want.Status, was.Status)
	wasFields, wasErr := wireFields(was)
	wantFields, wantErr := wireFields(want)
	afterFields, afterErr := wireFields(after)

	names := slices.AppendSeq(slices.Collect(maps.Keys(wasFields)), maps.Keys(wantFields))
	slices.Sort(names)
	names = slices.DeleteFunc(slices.Compact(names), func(name string) bool {
		return bytes.Equal(wantFields[name], wasFields[name]) || !bytes.Equal(afterFields[name], wasFields[name])
	})
	return names, cmp.Or(wasErr, wantErr, afterErr)
}
