package paygent

import (
	"cmp"
	"net/http"
	"strings"
	"unicode"

	"github.com/google/uuid"

	"bursar/internal/builtin/rest"
)

// product is a tenant: its plans, users and events are its own.
type product struct {
	ID           string    `db:"id" json:"id"`
	KeyDigest    string    `db:"key_digest" json:"-"`
	Name         string    `db:"name" json:"name"`
	Slug         string    `db:"slug" json:"slug"`
	ContactName  rest.Text `db:"contact_name" json:"contact_name"`
	ContactEmail rest.Text `db:"contact_email" json:"contact_email"`
	CreatedAt    rest.Time `db:"created_at" json:"created_at"`
}

var products = rest.NewTable[product]("products")

func seed(c *rest.Call) error {
	_, err := products.InsertNew(c, &product{ID: uuid.NewString(), Name: "Bursar", Slug: "bursar", CreatedAt: c.Now})
	return err
}

// maxProducts bounds the products, because anyone can create one: as at the vendor, the route takes no key.
const maxProducts = 100

func createProduct(c *rest.Call) (any, error) {
	all, err := products.All(c, "")
	if err != nil {
		return nil, err
	}
	if len(all) >= maxProducts {
		return nil, rest.Fail(http.StatusConflict, "too_many",
			"There are %d products, which is the limit.", maxProducts)
	}
	var p product
	if err := c.Decode(&p); err != nil {
		return nil, err
	}
	if err := cmp.Or(
		rest.Length("name", p.Name, 1, maxName),
		rest.Length("contact_name", p.ContactName, 0, maxName),
		rest.Length("contact_email", p.ContactEmail, 0, maxName),
	); err != nil {
		return nil, err
	}
	key := rest.NewToken("pg_live_")
	p.ID = uuid.NewString()
	p.KeyDigest = rest.Digest(key)
	p.Slug = slug(p.Name)
	p.CreatedAt = c.Now
	added, err := products.InsertNew(c, &p)
	if err == nil && !added {
		p.Slug += "-" + rest.RandomHex(4)
		err = products.Insert(c, &p)
	}
	c.Status = http.StatusCreated
	return struct {
		product
		Key string `json:"api_key"`
	}{p, key}, err
}

func slug(name string) string {
	isSeparator := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	words := strings.FieldsFunc(strings.ToLower(name), isSeparator)
	return cmp.Or(strings.Join(words, "-"), "product")
}

func listProducts(_ *rest.Call, p *product) (any, error) { return []*product{p}, nil }
