package agentlyleads

import (
	"context"
	"strconv"
	"strings"

	"bursar/internal/domain"
	"bursar/internal/importer"
	"bursar/internal/provider/agentlyleads"
	"bursar/internal/resource"
	"bursar/ui"
	"bursar/views/internal/parts"
)

func (s screens) importAction() resource.Action[domain.Product] {
	return resource.Action[domain.Product]{
		Name:       "catalog import",
		Help:       "import products from a CSV or JSON file",
		Verb:       agentlyleads.ImportProductsVerb,
		Local:      true,
		Example:    "prices.csv --dry-run",
		Positional: 1,
		Fields: parts.UploadFields("the path of a CSV or JSON file", ui.Field{
			Name:    "decimal",
			Label:   "Decimal mark",
			Help:    "what stands before the cents, where the file leaves it open",
			Choices: []string{"auto", "point", "comma"},
			Default: "auto",
		}, ui.Field{
			Name:     "map",
			Label:    "Map",
			Help:     "what other headings mean, as in Artikel=name,Preis=price",
			Optional: true,
			List:     true,
		}),
		Plan: func(_ context.Context, in resource.Input[domain.Product]) (ui.Step, error) {
			upload := parts.Upload[domain.Product]{
				Session:    s.Session,
				Noun:       "product",
				NewLabel:   "Created",
				KnownLabel: "Updated",
				Parse:      importer.Products,
				Describe:   productRowText,
				Send:       agentlyleads.ImportProducts,
				BatchRows:  agentlyleads.BatchRows,
			}
			return upload.Plan(in.Account, in.Values)
		},
	}
}

// productRowText shows the values that were read from a row.
func productRowText(p domain.Product) string {
	var pairs []string
	for _, f := range productFields {
		switch text := f.of(p); {
		case text == "":
		case f.figure != nil:
			pairs = append(pairs, f.Name+"="+text)
		default:
			pairs = append(pairs, f.Name+"="+strconv.Quote(text))
		}
	}
	return strings.Join(pairs, " ")
}
