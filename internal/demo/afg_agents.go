package demo

import (
	"time"

	"bursar/clients/afg"
)

// persona is an AFG agent's habits.
type persona struct {
	id   string
	name string
	// It works between these hours, and spends about perDay times on a weekday.
	from    time.Duration
	until   time.Duration
	perDay  int
	steady  bool  // at even intervals, weekends too
	dollars int64 // of each top-up
	onTime  int   // payments on its file at the bureau
	late    int
	small   []product // bought without asking
	large   []product // put to the owner
}

// product is something to buy, with its range of prices in credits.
type product struct {
	item  string
	why   string // the description of a request for it
	url   string
	least int64
	most  int64
}

// purchase is a product at a price.
type purchase struct {
	product
	price int64
}

func (p product) priced(rng random) purchase {
	price := rng.between(p.least, p.most)
	if price >= 200 {
		price -= price % 10
	}
	return purchase{p, price}
}

// smaller is what an agent asks for after a refusal.
func (p purchase) smaller() purchase {
	p.price = p.price / 20 * 10
	p.why = "Half the order, after the last request was turned down"
	return p
}

func (p purchase) spend() afg.Spend {
	return afg.Spend{Amount: whole(p.price), ItemName: p.item, Description: p.item, URL: p.url}
}

func (p purchase) request() afg.Spend {
	s := p.spend()
	s.RequireApproval = true
	s.Description = p.why
	return s
}

var (
	// scout repeats a request.
	scout = persona{
		id:      "scout",
		name:    "Research scout",
		from:    8 * time.Hour,
		until:   19 * time.Hour,
		perDay:  2,
		dollars: 60,
		onTime:  14,
		small: []product{
			{item: "Web search, 200 queries", url: "https://search.example.com/api", least: 18, most: 45},
			{item: "Journal article", url: "https://papers.example.org/checkout", least: 60, most: 140},
			{item: "Embeddings, 2M tokens", url: "https://models.example.com/embed", least: 20, most: 32},
			{item: "Patent lookup", url: "https://patents.example.net/lookup", least: 35, most: 70},
		},
		large: []product{
			{
				item:  "GPU hours, 4 × A100",
				why:   "Re-rank 40,000 abstracts overnight",
				url:   "https://gpu.example.com/reserve/a100",
				least: 450,
				most:  600,
			},
			{
				item:  "Industry report",
				why:   "Primary source for the battery survey",
				url:   "https://reports.example.org/batteries",
				least: 700,
				most:  950,
			},
			{
				item:  "News archive, day pass",
				why:   "Check quotes against the originals",
				url:   "https://archive.example.net/pass",
				least: 240,
				most:  320,
			},
			{
				item:  "Survey panel, 80 replies",
				why:   "Test the pricing page's two headlines",
				url:   "https://panel.example.com/studies",
				least: 520,
				most:  680,
			},
			{
				item:  "Standards document",
				why:   "The charging spec that the survey cites",
				url:   "https://standards.example.org/store",
				least: 300,
				most:  420,
			},
		},
	}
	buyer = persona{
		id:      "buyer",
		name:    "Data buyer",
		from:    9 * time.Hour,
		until:   17 * time.Hour,
		perDay:  1,
		dollars: 100,
		onTime:  23,
		small: []product{
			{item: "Company records, 500 rows", url: "https://data.example.com/companies", least: 90, most: 180},
			{item: "Exchange rates, daily file", url: "https://rates.example.net/daily", least: 25, most: 25},
			{item: "Address check, 1,000 rows", url: "https://geo.example.org/verify", least: 55, most: 110},
		},
		large: []product{
			{
				item:  "Retail footfall dataset",
				why:   "This month's counts for the demand model",
				url:   "https://data.example.com/sets/footfall",
				least: 1100,
				most:  1400,
			},
			{
				item:  "Satellite tiles, 40 km²",
				why:   "Count lorries at three depots",
				url:   "https://imagery.example.net/order",
				least: 600,
				most:  900,
			},
			{
				item:  "Shipping manifests",
				why:   "Fill the gap in the supplier graph",
				url:   "https://trade.example.org/manifests",
				least: 800,
				most:  1200,
			},
			{
				item:  "Weather history, 10 years",
				why:   "Explain last spring's dip in visits",
				url:   "https://weather.example.com/bulk",
				least: 400,
				most:  560,
			},
			{
				item:  "Postcode boundaries",
				why:   "Map shops to their catchment areas",
				url:   "https://geo.example.org/boundaries",
				least: 280,
				most:  380,
			},
		},
	}
	linguist = persona{
		id:      "linguist",
		name:    "Localisation agent",
		from:    1 * time.Hour,
		until:   10 * time.Hour,
		perDay:  1,
		dollars: 40,
		onTime:  6,
		late:    1,
		small: []product{
			{item: "Machine translation, 30 pages", url: "https://translate.example.com/jobs", least: 30, most: 75},
			{item: "用語集 glossary sync", url: "https://terms.example.org/ja", least: 12, most: 20},
			{item: "Subtitles, Korean", url: "https://captions.example.net/ko", least: 40, most: 90},
		},
		large: []product{
			{
				item:  "Japanese proofreading",
				why:   "Native review of the spring launch page",
				url:   "https://review.example.org/ja/orders",
				least: 320,
				most:  420,
			},
			{
				item:  "Voice-over, Español",
				why:   "Narration for the onboarding video",
				url:   "https://voices.example.com/es",
				least: 260,
				most:  380,
			},
			{
				item:  "Legal review, Deutsch",
				why:   "Sworn translation of the new terms",
				url:   "https://review.example.org/de/orders",
				least: 640,
				most:  820,
			},
			{
				item:  "Font licence, 简体中文",
				why:   "The app's font lacks these characters",
				url:   "https://type.example.net/licences",
				least: 440,
				most:  560,
			},
		},
	}
	builder = persona{
		id:      "builder",
		name:    "Release builder",
		from:    10 * time.Hour,
		until:   22 * time.Hour,
		perDay:  2,
		dollars: 50,
		onTime:  17,
		small: []product{
			{item: "CI minutes, Linux", url: "https://ci.example.com/billing", least: 14, most: 48},
			{item: "Preview environment", url: "https://cloud.example.net/previews", least: 30, most: 60},
			{item: "Dependency scan", url: "https://scan.example.org/run", least: 8, most: 15},
		},
		large: []product{
			{
				item:  "Device farm, 3 hours",
				why:   "Reproduce the crash on older phones",
				url:   "https://devices.example.com/book",
				least: 360,
				most:  480,
			},
			{
				item:  "Load test, 5,000 users",
				why:   "Last check before the release",
				url:   "https://load.example.net/runs",
				least: 540,
				most:  760,
			},
			{
				item:  "macOS runner, one day",
				why:   "Sign and notarise the installer",
				url:   "https://ci.example.com/macos",
				least: 220,
				most:  300,
			},
			{
				item:  "Accessibility audit",
				why:   "Screen-reader pass over the checkout",
				url:   "https://audit.example.org/orders",
				least: 620,
				most:  840,
			},
		},
	}
	// crawler runs away.
	crawler = persona{
		id:      "crawler",
		name:    "Price crawler",
		from:    2 * time.Hour,
		until:   6 * time.Hour,
		perDay:  2,
		dollars: 120,
		onTime:  2,
		small: []product{
			{item: "Proxy bandwidth, 1 GB", url: "https://proxy.example.net/usage", least: 28, most: 44},
			{item: "Page rendering, 500 pages", url: "https://render.example.com/jobs", least: 18, most: 36},
		},
	}
	retries = product{
		item:  "Page rendering, retry after 503",
		url:   "https://render.example.com/jobs",
		least: 18,
		most:  60,
	}
	// monitor runs dry: its one top-up lasts the month with about a day to spare.
	monitor = persona{
		id:      "monitor",
		name:    "Uptime monitor",
		until:   day,
		perDay:  2,
		steady:  true,
		dollars: 50,
		onTime:  10,
		small: []product{
			{item: "Uptime probes, 12 regions", url: "https://probes.example.org/usage", least: 70, most: 76},
		},
	}
	alerts = product{item: "SMS alert", url: "https://sms.example.com/send", least: 1, most: 2}
	// promoter defaults on a loan and is paused.
	promoter = persona{
		id:      "promoter",
		name:    "Ad campaign runner",
		from:    12 * time.Hour,
		until:   21 * time.Hour,
		perDay:  1,
		dollars: 30,
		onTime:  5,
		small: []product{
			{item: "Sponsored post", url: "https://ads.example.com/campaigns", least: 80, most: 190},
			{item: "Stock photo", url: "https://photos.example.net/licence", least: 30, most: 60},
		},
	}
	// importer is revoked.
	importer = persona{
		id:      "importer",
		name:    "Old CRM importer",
		from:    5 * time.Hour,
		until:   7 * time.Hour,
		perDay:  1,
		dollars: 10,
		late:    6,
		small: []product{
			{item: "Contact enrichment", url: "https://enrich.example.org/batch", least: 35, most: 65},
		},
	}

	refusals = []string{
		"Over this week's budget; ask again on Monday",
		"We already hold a licence for this",
		"Get a second quote first",
		"Try a sample before the full order",
	}
)
