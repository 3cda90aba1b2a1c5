package alert

import (
	"encoding/json"

	"bursar/internal/insight"
)

// maxWebhookBody is the smallest limit among the common chats, which is Discord's 2,000 characters. Counting the
// bytes of the whole body keeps within it however a service counts.
const maxWebhookBody = 2000

// layout is how much a summary says.
type layout struct {
	lines       int // concerns that are described; the rest are counted
	description int // bytes of each one's description
}

var (
	fullLayout = layout{lines: maxLines, description: maxTextLength}
	// countsOnly has no outside text, so a service can object neither to its length nor to its words.
	countsOnly = layout{}
)

// shorter cuts the descriptions first, and then the lines, since the figures matter most.
func (l layout) shorter() layout {
	const leastDescription = 40
	if l.description > leastDescription {
		l.description -= 20
	} else {
		l.lines--
	}
	return l
}

// webhookBody says as much as a layout allows and as fits in maxWebhookBody.
func webhookBody(concerns []insight.Concern, l layout) ([]byte, error) {
	for {
		body, err := json.Marshal(slackMessage{Text: summary(concerns, l, escapeForChat)})
		if err != nil || len(body) <= maxWebhookBody || l.lines == 0 {
			return body, err
		}
		l = l.shorter()
	}
}
