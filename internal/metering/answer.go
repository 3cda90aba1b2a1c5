package metering

// answer is what has been learnt from an answer so far. A plain answer counts as one event.
type answer struct {
	model       string
	serviceTier string
	usage       statedUsage
	outputSize  int64 // bytes of generated text

	usageIsStale bool // a later event had more output
	pending      bool // the response was last said to be queued or in progress
	finished     bool // the model has stopped, so usage from now on is final
	ended        bool // the last event has come
	whole        bool // some JSON object was read to its end
	failed       bool

	event event
	item  item
	// A stream tells of a tool call when it is done, and again in its last event.
	streamedCalls, listedCalls toolCalls
}

// event is what the current event has held.
type event struct {
	usage    bool
	ownUsage bool // at its top level
	choice   bool
	failure  bool
	isLast   bool
	whole    bool
}

// isUsageOnly reports whether this is the chunk that include_usage adds.
func (e event) isUsageOnly() bool { return e.whole && e.ownUsage && !e.choice && !e.failure }

// item is the current item of a response's output.
type item struct {
	calls  toolCalls // that it stands for, if it is billed
	isFree bool
}

// toolCalls counts what the Responses API bills for and leaves out of its usage.
type toolCalls struct {
	webSearches  int64
	fileSearches int64
	images       int64
}

func (c *toolCalls) add(more toolCalls) {
	c.webSearches += more.webSearches
	c.fileSearches += more.fileSearches
	c.images += more.images
}

func (a *answer) toolCalls() toolCalls {
	return toolCalls{
		webSearches:  min(max(a.streamedCalls.webSearches, a.listedCalls.webSearches), mostToolCalls),
		fileSearches: min(max(a.streamedCalls.fileSearches, a.listedCalls.fileSearches), mostToolCalls),
		images:       min(max(a.streamedCalls.images, a.listedCalls.images), mostToolCalls),
	}
}

// enter is told of the start of a wanted object or array.
func (a *answer) enter(role role) {
	switch role {
	case roleChoice:
		a.event.choice = true
	case roleError:
		a.fail()
	case roleItem, roleStreamedItem:
		a.item = item{}
	}
}

// leave is told of its end.
func (a *answer) leave(role role) {
	switch {
	case role == roleRoot:
		a.whole = true
		a.event.whole = true
		a.ended = a.ended || a.event.isLast
		a.finished = a.finished || a.event.isUsageOnly() // as Anthropic's message_delta is, too
	case role == roleItem && !a.item.isFree:
		a.listedCalls.add(a.item.calls)
	case role == roleStreamedItem && !a.item.isFree:
		a.streamedCalls.add(a.item.calls)
	}
}

func (a *answer) fail() {
	a.failed = true
	a.event.failure = true
}

// readText takes a wanted string that is not empty.
func (a *answer) readText(role role, text []byte) {
	switch role {
	case roleType:
		a.readType(text)
	case roleModel:
		keepName(&a.model, text)
	case roleServiceTier:
		keepName(&a.serviceTier, text)
	case roleStatus:
		a.pending = string(text) == "queued" || string(text) == "in_progress"
	case roleError:
		a.fail()
	case roleFinishReason:
		a.finished = true
	case roleItemType, roleItemStatus, roleItemAction:
		a.item.read(role, text)
	}
}

// keepName allocates only for a new name, since every chunk repeats it.
func keepName(name *string, text []byte) {
	if *name != string(text) {
		*name = cleanName(string(unescape(text)))
	}
}

func (a *answer) readType(text []byte) {
	switch string(text) {
	case "error":
		a.fail()
	case "message_stop", "response.completed", "response.incomplete", "response.failed", "response.done":
		a.event.isLast = true
	}
}

func (i *item) read(role role, text []byte) {
	switch {
	case role == roleItemStatus && string(text) != "completed" && string(text) != "generating":
		i.isFree = true
	case role == roleItemAction && string(text) != "search": // opening a page and looking in it have no fee
		i.isFree = true
	case role == roleItemType && string(text) == "web_search_call":
		i.calls.webSearches = 1
	case role == roleItemType && string(text) == "file_search_call":
		i.calls.fileSearches = 1
	case role == roleItemType && string(text) == "image_generation_call":
		i.calls.images = 1
	}
}

func (a *answer) countOutput(size int) {
	a.outputSize += int64(size)
	if size > 0 && !a.event.usage {
		a.usageIsStale = true
	}
}

func (a *answer) readUsage(role role, object []byte) {
	if !a.usage.update(object) {
		return
	}
	a.usageIsStale = false
	a.event.usage = true
	a.event.ownUsage = a.event.ownUsage || role == roleUsage
}
