package importer

import (
	"fmt"
	"strings"
	"testing"
)

// products gives each valid row's name, key, price, stock, type, category, billing period and status.
func products(text, pairs string) string {
	mapping, err := ParseMapping(pairs)
	if err != nil {
		return err.Error()
	}
	file, err := Parse([]byte(text), Options{Map: mapping}, Products)
	if err != nil {
		return err.Error()
	}
	var rows []string
	for row, err := range file.Rows {
		if err != nil {
			return err.Error()
		}
		p := row.Value
		text := fmt.Sprintf("%s|%s|%s%s|%s|%s|%s|%s|%s", p.DisplayName, p.SKU+p.ExternalID, p.Amount, p.Unit,
			p.Stock, p.Kind, p.Category, p.BillingPeriod, p.Status)
		if row.Problem != "" {
			text = row.Problem
		}
		rows = append(rows, text)
	}
	return strings.Join(rows, "\n")
}

func TestExportsOfShops(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		want string
	}{
		"Shopify": {
			"Handle,Title,Type,Published,Option1 Value,Variant SKU,Variant Inventory Qty,Variant Price,Image Src\n" +
				"rug,Wool rug,Floors,true,Small,'0041,3,80.00,a.jpg\nrug,,,,Large,,1,120.50,\nrug,,,,,,,,b.jpg\n" +
				"mat,Door mat,,false,Default Title,M,0,9,\nlost,,,,Red,L,1,2,\n",
			"Wool rug - Small|0041|80|3||Floors||active\nWool rug - Large|rug/Large|120.5|1||Floors||active\n" +
				"Door mat|M|9|0||||retired\nthe name is missing; every row needs one",
		},
		"Shopify's newer headings": {
			"Title,URL handle,Description,Type,Status,SKU,Price,Inventory quantity\nRug,rug,Wool,Floors,draft,R,5,2\n",
			"Rug|R|5|2||Floors||retired",
		},
		"WooCommerce": {
			"ID,Type,SKU,Name,Published,In stock?,Stock,Sale price,Regular price,Categories\n" +
				"1,\"simple, virtual\",,Map,-1,1,,,4,Paper\n2,variable,CAP,Cap,1,1,,,,\n" +
				"3,variation,CAP-S,Cap - S,1,1,6,8,11,\n",
			"Map|1|4||PRODUCT|Paper||retired\nCap - S|CAP-S|11|6|PRODUCT|||active",
		},
		"Stripe": {
			"Price ID,Product ID,Product Name,Amount,Currency,Interval,Interval Count\n" +
				"price_1,prod_1,Pro,99.00,eur,year,1\nprice_2,prod_1,Pro,30.00,eur,month,3\n",
			"Pro|price_1|99EUR||||YEARLY|\n" +
				`billingPeriod "every 3 months" is not known; write one of MONTHLY, YEARLY`,
		},
		"Square": {
			"Token,Item Name,Variation Name,SKU,Price,Current Quantity Main St\n" +
				"T1,Latte,Large,,4.5,7\nT2,Tip,Regular,,variable,\n",
			"Latte - Large|T1|4.5|7||||\nTip|T2||||||",
		},
		"Squarespace": {
			"Product ID [Non Editable],Title,SKU,Option Value 1,Price,Stock,Visible\n" +
				"p,Print,A,A4,10,Unlimited,Yes\n,,B,A3,15,2,\n",
			"Print - A4|A|10|||||active\nPrint - A3|B|15|2||||active",
		},
		"Wix": {
			"handleId,fieldType,name,sku,price,inventory\nh,Product,Vase,,7,OutOfStock\nh,Variant,,V,,InStock\n",
			"Vase|h|7|0||||",
		},
		"BigCommerce": {
			"Item Type,Product Name,Product Type,Product Code/SKU,Price,Product Visible?\nProduct,Jar,P,J,3,N\n",
			"Jar|J|3||PRODUCT|||retired",
		},
		"Magento": {
			"sku,store_view_code,attribute_set_code,product_type,name,product_online,price,qty\n" +
				"B,,Default,simple,Bag,2,34.000000,100.0000\nB,de,Default,simple,Tasche,,,\n",
			"Bag|B|34|100|PRODUCT|||retired",
		},
		"Etsy":          {"TITLE,PRICE,CURRENCY_CODE,QUANTITY,SKU\nRing,25,GBP,4,R\n", "Ring|R|25GBP|4||||"},
		"other periods": {"name,billing\nA,Annual\nB,per month\n", "A||||||YEARLY|\nB||||||MONTHLY|"},
	} {
		if got := products(c.text, ""); got != c.want {
			t.Errorf("%s gave\n%s\nwant\n%s", name, got, c.want)
		}
	}
}

func TestMapping(t *testing.T) {
	const german = "Artikel;Nr.;Preis, netto;price\nTee;T;2,50;9\n"
	for _, c := range []struct {
		text  string
		pairs string
		want  string
	}{
		{german, "Artikel=name, nr=sku, Preis, netto=price", "Tee|T|2.5|"},
		{german, "name=Artikel,price=", "Tee|||"},
		{german, "", "--map HEADING=name"},
		{german, "Artikel=name,Kosten=cost", `names the heading "Kosten", and the file has Artikel, Nr.`},
		{german, "Artikel=nme", `no field is called "nme"`},
		{german, "Artikel=name,Nr=name", "two headings are mapped to name"},
		{german, "Artikel", "has no ="},
		{`[{"nom": "Thé"}, {"nom": "Sel", "prix (EUR)": 1.5}]`, "nom=name,prix (EUR)=price", "Sel||1.5EUR|"},
	} {
		if got := products(c.text, c.pairs); !strings.Contains(got, c.want) {
			t.Errorf("--map %q gave %q, want %q", c.pairs, got, c.want)
		}
	}
}
