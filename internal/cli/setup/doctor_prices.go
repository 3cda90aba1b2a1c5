package setup

import (
	"time"

	"bursar/internal/wording"
)

// oldPriceTable is the age in days from which new models are likely to be missing.
const oldPriceTable = 120

func (d *doctor) checkPrices(published, now time.Time) {
	days := max(int(now.Sub(published).Hours())/24, 0)
	age := "the built-in table of model prices is from " + published.Format(time.DateOnly) + ", " +
		wording.Plural(days, "day") + " old"
	if days < oldPriceTable {
		d.say(passed, "prices", "%s", age)
		return
	}
	d.say(warning, "prices", "%s; update Bursar, or set newer ones with [[price]] in the config", age)
}
