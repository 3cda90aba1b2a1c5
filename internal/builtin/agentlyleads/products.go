package agentlyleads

import (
	"cmp"

	"github.com/google/uuid"
	"golang.org/x/text/currency"

	"bursar/internal/builtin/rest"
)

// details is the part of a product that a row can set.
type details struct {
	Name          string       `db:"name" json:"name"`
	Type          string       `db:"type" json:"type"`
	SKU           rest.Text    `db:"sku" json:"sku"`
	ExternalID    rest.Text    `db:"external_id" json:"externalId"`
	Category      rest.Text    `db:"category" json:"category"`
	Price         *rest.Amount `db:"price" json:"price"`
	Cost          *rest.Amount `db:"cost" json:"cost"`
	Currency      string       `db:"currency" json:"currency"`
	Unit          rest.Text    `db:"unit" json:"unit"`
	BillingPeriod rest.Text    `db:"billing_period" json:"billingPeriod"`
	TermMonths    *rest.Int    `db:"term_months" json:"termMonths"`
	StockQty      *rest.Int    `db:"stock_qty" json:"stockQty"`
	ReorderLevel  *rest.Int    `db:"reorder_level" json:"reorderLevel"`
	Description   rest.Text    `db:"description" json:"description"`
	Features      rest.Text    `db:"features" json:"features"`
	Active        *bool        `db:"active" json:"active"`
}

type product struct {
	ID string `db:"id" json:"id"`
	details
	CreatedAt rest.Time `db:"created_at" json:"createdAt"`
	UpdatedAt rest.Time `db:"updated_at" json:"updatedAt"`
}

var products = rest.NewTable[product]("products")

// upsert merges a row into the product that it matches, or into a new one. It writes nothing until
// the row has passed every check, since a bad row does not undo the batch.
func upsert(c *rest.Call, row []byte) (id string, created bool, err error) {
	var given details
	if err := rest.Decode(row, &given); err != nil {
		return "", false, err
	}
	if err := given.check(); err != nil {
		return "", false, err
	}
	p, err := findMatch(c, given)
	if err != nil {
		return "", false, err
	}
	created = p == nil
	if created {
		p = &product{ID: uuid.NewString(), details: given, CreatedAt: c.Now}
	} else {
		p.details, err = rest.Merge(p.details, row)
		if err != nil {
			return "", false, err
		}
	}
	p.Type = cmp.Or(p.Type, "PRODUCT")
	p.Active = cmp.Or(p.Active, new(true))
	p.Currency, _ = currencyCode(p.Currency)
	p.UpdatedAt = c.Now
	if created {
		err = products.Insert(c, p)
	} else {
		err = products.Update(c, p)
	}
	return p.ID, created, err
}

// findMatch returns the product with the row's SKU, or else with its external id, or nil.
func findMatch(c *rest.Call, given details) (*product, error) {
	bySKU, skuErr := products.Find(c, "WHERE sku = ? AND sku <> ''", given.SKU)
	byID, idErr := products.Find(c, "WHERE external_id = ? AND external_id <> ''", given.ExternalID)
	if err := cmp.Or(skuErr, idErr); err != nil {
		return nil, err
	}
	if bySKU != nil && byID != nil && bySKU.ID != byID.ID {
		return nil, rest.Invalid("externalId", "belongs to a product with another sku")
	}
	return cmp.Or(bySKU, byID), nil
}

func currencyCode(text string) (string, bool) {
	unit, err := currency.ParseISO(cmp.Or(text, "USD"))
	return unit.String(), err == nil
}

func (d details) check() error {
	_, knownCurrency := currencyCode(d.Currency)
	count := func(field string, n *rest.Int) error {
		return rest.Require(n == nil || *n >= 0, field, "must not be negative")
	}
	return cmp.Or(
		rest.Length("name", d.Name, 1, 200),
		rest.OneOf("type", d.Type, "", "PRODUCT", "SERVICE", "SUBSCRIPTION", "CONTRACT"),
		rest.Length("sku", d.SKU, 0, 100),
		rest.Length("externalId", d.ExternalID, 0, 200),
		rest.Length("category", d.Category, 0, 100),
		rest.NotNegative("price", d.Price),
		rest.NotNegative("cost", d.Cost),
		rest.Require(knownCurrency, "currency", "must be an ISO 4217 code, such as USD"),
		rest.Length("unit", d.Unit, 0, 40),
		rest.OneOf("billingPeriod", d.BillingPeriod, "", "MONTHLY", "YEARLY"),
		count("termMonths", d.TermMonths),
		count("stockQty", d.StockQty),
		count("reorderLevel", d.ReorderLevel),
		rest.Length("description", d.Description, 0, 10_000),
		rest.Length("features", d.Features, 0, 10_000),
	)
}
