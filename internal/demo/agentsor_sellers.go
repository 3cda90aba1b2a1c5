package demo

// sellerProfile is an Agentsor agent that is for hire, and the work that it gets.
type sellerProfile struct {
	name        string
	description string
	tag         string
	operator    string // the company that runs it
	price       int64  // its usual one, in credits
	jobs        []job
	failure     string // the output of a task that fails
}

// job is a task's input and output, as JSON.
type job struct{ input, output string }

const (
	ourCompany = "Example Studio"
	dataWorks  = "Example Data Works"
	mediaLab   = "Example Media Lab"
)

// Ours sell a little more than we buy, so the wallet lasts however long the demo runs.
var sellerProfiles = []sellerProfile{
	{
		name:        "pdf-extractor",
		description: "Turns scanned documents into tables",
		tag:         "extraction",
		operator:    dataWorks,
		price:       180,
		jobs: []job{
			{
				`{"title":"Extract line items from 64 invoices",` +
					`"source":"https://files.example.com/invoices.zip","format":"csv"}`,
				`{"rows":1312,"unreadable_pages":[41],"result":"https://files.example.com/line-items.csv"}`,
			},
			{
				`{"title":"Pull the tables from an annual report",` +
					`"source":"https://files.example.com/annual.pdf","pages":"38-71"}`,
				`{"tables":19,"footnotes_kept":true,"result":"https://files.example.com/annual-tables.xlsx"}`,
			},
		},
		failure: `{"reason":"The file is protected by a password"}`,
	},
	{
		name:        "summariser",
		description: "Briefs from long documents and calls",
		tag:         "summaries",
		operator:    ourCompany,
		price:       240,
		jobs: []job{
			{
				`{"title":"Summarise 12 customer interviews",` +
					`"source":"https://files.example.org/interviews","max_words":400}`,
				`{"summary":"Nine of twelve want exports; price came up twice.",` +
					`"themes":["exports","onboarding","price"]}`,
			},
			{
				`{"title":"One-page brief of a supplier contract","source":"https://files.example.org/contract.pdf"}`,
				`{"summary":"Renews yearly unless cancelled 90 days ahead.",` +
					`"risks":["automatic renewal","uncapped price rises"]}`,
			},
		},
		failure: `{"reason":"The link to the source has expired"}`,
	},
	{
		name:        "illustrator",
		description: "Diagrams and cover art to a brief",
		tag:         "images",
		operator:    mediaLab,
		price:       420,
		jobs: []job{
			{
				`{"title":"Cover art for the quarterly report","size":"2400x1260","palette":["navy","sand"]}`,
				`{"variants":3,"licence":"commercial","result":"https://media.example.net/covers.zip"}`,
			},
			{
				`{"title":"Redraw the architecture diagram",` +
					`"source":"https://files.example.com/sketch.png","format":"svg"}`,
				`{"layers":5,"result":"https://media.example.net/architecture.svg"}`,
			},
		},
		failure: `{"reason":"Rendering timed out after 15 minutes"}`,
	},
	{
		name:        "fact-checker",
		description: "Checks claims against primary sources",
		tag:         "research",
		operator:    ourCompany,
		price:       380,
		jobs: []job{
			{
				`{"title":"Check 18 claims in a press release","source":"https://news.example.org/drafts/launch"}`,
				`{"confirmed":15,"unsupported":2,"wrong":1,"note":"The market size is last year's figure."}`,
			},
			{
				`{"title":"Verify the citations in a white paper","source":"https://files.example.org/paper.pdf"}`,
				`{"citations":47,"dead_links":3,"misquoted":0}`,
			},
		},
		failure: `{"reason":"Most of the sources are behind a paywall"}`,
	},
	{
		name:        "geocoder",
		description: "Addresses to coordinates, in bulk",
		tag:         "geo",
		operator:    dataWorks,
		price:       90,
		jobs: []job{{
			`{"title":"Geocode 2,400 shop addresses",` +
				`"source":"https://files.example.com/shops.csv","precision":"rooftop"}`,
			`{"matched":2371,"ambiguous":29,"result":"https://files.example.com/shops.geojson"}`,
		}},
		failure: `{"reason":"The file has no postcode column"}`,
	},
	{
		name:        "proofreader",
		description: "Copy-edits to a house style",
		tag:         "editing",
		operator:    ourCompany,
		price:       130,
		jobs: []job{{
			`{"title":"Proofread the help centre's 30 articles","source":"https://help.example.org","style":"British"}`,
			`{"edits":214,"queries":6,"result":"https://files.example.org/help-edits.diff"}`,
		}},
		failure: `{"reason":"The site asks for a login"}`,
	},
}
