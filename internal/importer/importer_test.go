package importer

import (
	"fmt"
	"strings"
	"testing"
)

func outcome(text string, o Options) string {
	file, err := Parse([]byte(text), o, Products)
	if err != nil {
		return err.Error()
	}
	var lines []string
	for row, err := range file.Rows {
		if err != nil {
			return err.Error()
		}
		if row.Problem != "" {
			continue
		}
		p := row.Value
		lines = append(lines, fmt.Sprintf("%d:%s|%s|%s|%s;", row.Line, p.DisplayName, p.SKU, p.Amount, p.Unit))
	}
	for _, fault := range file.Faults {
		lines = append(lines, fault.Error())
	}
	return strings.Join(append(lines, file.Warnings...), " ")
}

var samples = []struct {
	text string
	o    Options
	want string
}{
	{
		text: "\uFEFFPrice list\r\n\r\n NAME ;Sku;Unit Price\r\n;;\r\nCafé;A;1.200,50 €\r\n",
		want: "5:Café|A|1200.5|EUR;",
	},
	{text: "sep=|\nname|sku|Price (GBP)\nTea|A|1 200\n", want: "3:Tea|A|1200|GBP;"},
	{
		text: "name\tsku\tprice\nTea\t\t$1,200.50\n",
		want: "2:Tea||1200.5|USD; $ is read as USD on line 2; for another dollar, add a currency column. " +
			"Neither sku nor externalId on line 2",
	},
	{text: "name,price\nTea,1.234\n", want: `line 2: price "1.234" could be 1.234 or 1234`},
	{text: "name,price\nTea,1.234\n", o: Options{Decimal: ','}, want: "2:Tea||1234|;"},
	{text: "name;price\nTea;1.234\nJam;2,5\n", want: "2:Tea||1234|; 3:Jam||2.5|;"},
	{text: "name;price\nTea;1.234\nJam;2,5\nOil;2.5\n", want: "could be 1.234 or 1234"},
	{text: "name,price,cost\nTea,1,50,\nJam,2,\n", want: `line 2: "Tea,1,50," has 4 cells`},
	{text: "name,price,currency\nTea,€5,USD\n", want: "make them agree"},
	{text: "name,sku\nTea,4.00638E+12\n", want: "a spreadsheet has rounded"},
	{
		text: "name,sku,price\nPipe 3/4\",P,\"1,200.50\"\n5\" x 7\" frame,F,2\n",
		want: `2:Pipe 3/4"|P|1200.5|; 3:5" x 7" frame|F|2|;`,
	},
	{text: "name,sku\n\"Pipe 3\" long\",P\n", want: "line 2: a quotation mark"},
	{text: "name,sku,features,price\nTea,A,5\nJam,B,Red,2\n", want: "Fewer cells than the header names on line 2:"},
	{text: "name,sku\nTea,A\nJam,A\n", want: "The same product again on line 3 (as 2)"},
	{text: "name,title,sku\nTea,Dr,A\n", want: `2:Tea|A||; No field is called "title"`},
	{text: "name,sku\nTea,A\nJam,B\nOil,C\n", o: Options{FromLine: 4}, want: "4:Oil|C||;"},
	{text: "{\"name\": \"A \\\"]\\\\\"}{\"name\":\n\"B\"}", want: `1:A "]\|||; 1:B|||;`},
	{text: "[{\"name\": \"Tea\"},\n{\"name\": \"Jam\"}", want: "line 2: this is not valid JSON (it ends too soon)"},
	{text: "name,price\nTotal,5\n", want: "the sheet's total"},
	{text: "```json\n[{\"name\": \"Iced\u00a0tea\"}]\n```\n", want: "2:Iced tea|||;"},
	{text: "name,sku\nTea,A\nExported in May\n", want: `2:Tea|A||; line 3: "Exported in May" is one cell`},
	{text: `[{"name": "Tea\u0000"}]`, want: "holds a NUL"},
	{text: "name,prise\nTea,5\n", want: `No field is called "prise"`},
	{text: "name\n\"Tea\nJam\n", want: "line 2: a quotation mark"},
	{text: "name\nCaf\xe9\n", want: "--encoding windows-1252"},
	{text: "name\nCaf\xe9\n", o: Options{Encoding: "windows-1252"}, want: "2:Café|"},
	{
		text: "{\"products\": [\n{\"name\": \"Tea\", \"sku\": 7, \"price\": 1.234},\n{\"price\": 1}]}",
		want: "2:Tea|7|1.234|; line 3: the name is missing",
	},
	{text: "[\n{\"name\": \"Tea\"},\n{name}]", want: "line 3: this is not valid JSON"},
	{text: "// prices\n[{\"name\": \"Tea\"}]", want: `line 1: "// prices" is a comment, which JSON does not allow`},
	{text: "\n# name, sku\n{\"name\": \"Tea\"}", want: `line 2: "# name, sku" is a comment`},
	{text: "/* May\n*/ [\n  {\n    \"name\": \"Tea\"}]", want: `line 1: "/* May" is a comment`},
	{text: "[\n{\"name\": \"Tea\"}, // new\n{\"name\": \"Jam\"}]", want: `line 2: "// new" is a comment`},
	{text: "[{\"name\": \"Tea\"}]\n// end", want: `line 2: "// end" is a comment`},
	{text: "[\n{\"name\": \"Tea\"},\n]", want: "line 2: a comma follows the last item"},
	{text: "Here it is:\n```json\n[{\"name\": \"Tea\"}]\n```", want: `line 1: "Here it is:" stands above the JSON`},
	{text: "# prices\nname,features\nTea,\"\n{\"\"hot\"\": true}\"\n", want: "3:Tea|||;"},
}

func TestProducts(t *testing.T) {
	for _, s := range samples {
		if got := outcome(s.text, s.o); !strings.Contains(got, s.want) {
			t.Errorf("%q gave %q, want %q", s.text, got, s.want)
		}
	}
}

func FuzzProducts(f *testing.F) {
	for _, s := range samples {
		f.Add([]byte(s.text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Parse(data, Options{}, Products)
		if err != nil {
			return
		}
		line := 1
		for row, err := range file.Rows {
			if err != nil {
				t.Fatalf("a file that was checked gave %v", err)
			}
			if row.Problem != "" {
				continue
			}
			p := row.Value
			if row.Line < line || p.DisplayName == "" || p.Amount.Sign() < 0 || !p.Stock.Decimal().IsInteger() {
				t.Fatalf("after line %d came %+v", line, row)
			}
			line = row.Line
		}
	})
}
