package demo

import (
	"time"

	"bursar/clients/afg"
)

// character is an AFG agent's habits.
type character struct {
	id, name string
	// It works between these hours, and spends about perDay times on a weekday.
	from, until time.Duration
	perDay      int
	steady      bool  // at even intervals, weekends too
	dollars     int64 // of each top-up
	onTime      int   // payments on its file at the bureau
	late        int
	small       []ware // bought without asking
	large       []ware // put to the owner
}

// ware is something to buy, with its range of prices in credits.
type ware struct {
	item, why, url string
	least, most    int64
}

// purchase is a ware at a price.
type purchase struct {
	ware
	price int64
}

func (w ware) priced(d dice) purchase {
	price := d.between(w.least, w.most)
	if price >= 200 {
		price -= price % 10
	}
	return purchase{w, price}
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
	s.RequireApproval, s.Description = true, p.why
	return s
}

var (
	// scout repeats a request.
	scout = character{
		id: "scout", name: "Research scout", from: 8 * time.Hour, until: 19 * time.Hour, perDay: 2, dollars: 60, onTime: 14,
		small: []ware{
			{item: "Web search, 200 queries", url: "https://search.example.com/api", least: 18, most: 45},
			{item: "Journal article", url: "https://papers.example.org/checkout", least: 60, most: 140},
			{item: "Embeddings, 2M tokens", url: "https://models.example.com/embed", least: 20, most: 32},
			{item: "Patent lookup", url: "https://patents.example.net/lookup", least: 35, most: 70},
		},
		large: []ware{
			{"GPU hours, 4 × A100", "Re-rank 40,000 abstracts overnight", "https://gpu.example.com/reserve/a100", 450, 600},
			{"Industry report", "Primary source for the battery survey", "https://reports.example.org/batteries", 700, 950},
			{"News archive, day pass", "Check quotes against the originals", "https://archive.example.net/pass", 240, 320},
			{"Survey panel, 80 replies", "Test the pricing page's two headlines", "https://panel.example.com/studies", 520, 680},
			{"Standards document", "The charging spec that the survey cites", "https://standards.example.org/store", 300, 420},
		},
	}
	buyer = character{
		id: "buyer", name: "Data buyer", from: 9 * time.Hour, until: 17 * time.Hour, perDay: 1, dollars: 100, onTime: 23,
		small: []ware{
			{item: "Company records, 500 rows", url: "https://data.example.com/companies", least: 90, most: 180},
			{item: "Exchange rates, daily file", url: "https://rates.example.net/daily", least: 25, most: 25},
			{item: "Address check, 1,000 rows", url: "https://geo.example.org/verify", least: 55, most: 110},
		},
		large: []ware{
			{"Retail footfall dataset", "This month's counts for the demand model", "https://data.example.com/sets/footfall", 1100, 1400},
			{"Satellite tiles, 40 km²", "Count lorries at three depots", "https://imagery.example.net/order", 600, 900},
			{"Shipping manifests", "Fill the gap in the supplier graph", "https://trade.example.org/manifests", 800, 1200},
			{"Weather history, 10 years", "Explain last spring's dip in visits", "https://weather.example.com/bulk", 400, 560},
			{"Postcode boundaries", "Map shops to their catchment areas", "https://geo.example.org/boundaries", 280, 380},
		},
	}
	linguist = character{
		id: "linguist", name: "Localisation agent", from: 1 * time.Hour, until: 10 * time.Hour, perDay: 1, dollars: 40, onTime: 6, late: 1,
		small: []ware{
			{item: "Machine translation, 30 pages", url: "https://translate.example.com/jobs", least: 30, most: 75},
			{item: "用語集 glossary sync", url: "https://terms.example.org/ja", least: 12, most: 20},
			{item: "Subtitles, Korean", url: "https://captions.example.net/ko", least: 40, most: 90},
		},
		large: []ware{
			{"Japanese proofreading", "Native review of the spring launch page", "https://review.example.org/ja/orders", 320, 420},
			{"Voice-over, Español", "Narration for the onboarding video", "https://voices.example.com/es", 260, 380},
			{"Legal review, Deutsch", "Sworn translation of the new terms", "https://review.example.org/de/orders", 640, 820},
			{"Font licence, 简体中文", "The app's font lacks these characters", "https://type.example.net/licences", 440, 560},
		},
	}
	builder = character{
		id: "builder", name: "Release builder", from: 10 * time.Hour, until: 22 * time.Hour, perDay: 2, dollars: 50, onTime: 17,
		small: []ware{
			{item: "CI minutes, Linux", url: "https://ci.example.com/billing", least: 14, most: 48},
			{item: "Preview environment", url: "https://cloud.example.net/previews", least: 30, most: 60},
			{item: "Dependency scan", url: "https://scan.example.org/run", least: 8, most: 15},
		},
		large: []ware{
			{"Device farm, 3 hours", "Reproduce the crash on older phones", "https://devices.example.com/book", 360, 480},
			{"Load test, 5,000 users", "Last check before the release", "https://load.example.net/runs", 540, 760},
			{"macOS runner, one day", "Sign and notarise the installer", "https://ci.example.com/macos", 220, 300},
			{"Accessibility audit", "Screen-reader pass over the checkout", "https://audit.example.org/orders", 620, 840},
		},
	}
	// crawler runs away.
	crawler = character{
		id: "crawler", name: "Price crawler", from: 2 * time.Hour, until: 6 * time.Hour, perDay: 2, dollars: 120, onTime: 2,
		small: []ware{
			{item: "Proxy bandwidth, 1 GB", url: "https://proxy.example.net/usage", least: 28, most: 44},
			{item: "Page rendering, 500 pages", url: "https://render.example.com/jobs", least: 18, most: 36},
		},
	}
	retries = ware{item: "Page rendering, retry after 503", url: "https://render.example.com/jobs", least: 18, most: 60}
	// monitor runs dry: its one top-up lasts the month with about a day to spare.
	monitor = character{
		id: "monitor", name: "Uptime monitor", until: day, perDay: 2, steady: true, dollars: 50, onTime: 10,
		small: []ware{{item: "Uptime probes, 12 regions", url: "https://probes.example.org/usage", least: 70, most: 76}},
	}
	alerts = ware{item: "SMS alert", url: "https://sms.example.com/send", least: 1, most: 2}
	// promoter defaults on a loan and is paused.
	promoter = character{
		id: "promoter", name: "Ad campaign runner", from: 12 * time.Hour, until: 21 * time.Hour, perDay: 1, dollars: 30, onTime: 5,
		small: []ware{
			{item: "Sponsored post", url: "https://ads.example.com/campaigns", least: 80, most: 190},
			{item: "Stock photo", url: "https://photos.example.net/licence", least: 30, most: 60},
		},
	}
	// importer is revoked.
	importer = character{
		id: "importer", name: "Old CRM importer", from: 5 * time.Hour, until: 7 * time.Hour, perDay: 1, dollars: 10, late: 6,
		small: []ware{{item: "Contact enrichment", url: "https://enrich.example.org/batch", least: 35, most: 65}},
	}

	refusals = []string{
		"Over this week's budget; ask again on Monday",
		"We already hold a licence for this",
		"Get a second quote first",
		"Try a sample before the full order",
	}
)
