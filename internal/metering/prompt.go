package metering

import (
	"bytes"
	"slices"
)

// prompt is how much input a request has or draws on.
type prompt struct {
	textSize     int64 // bytes of the body that are not encoded media
	images       int64
	audioSize    int64 // bytes, as encoded
	documentSize int64 // likewise, of PDFs and other files
	remoteFiles  int64 // named by id or URL
	stored       bool  // it continues something that the provider keeps
	serverTools  bool  // the provider may search, fetch or run code, and read the results
}

// readContent reads a top-level field that is not a setting.
func (r *requestReader) readContent(key []byte) {
	p := &r.request.prompt
	switch string(key) {
	case "messages", "input", "system":
		r.readParts(nil)
	case "tools":
		r.readTools()
	case "previous_response_id", "conversation", "thread":
		p.stored = r.skipPresent() || p.stored
	case "prompt": // a stored one, except in a legacy completion
		p.stored = r.skipPresent() && r.request.format == Responses || p.stored
	case "mcp_servers", "web_search_options", "plugins":
		p.serverTools = r.skipPresent() || p.serverTools
	case "models", "fallbacks":
		r.request.hasFallbacks = r.skipPresent() || r.request.hasFallbacks
	default:
		r.skip()
	}
}

// skipPresent moves past a value, and reports whether it is more than null or an empty list.
func (r *requestReader) skipPresent() bool {
	value := r.skip()
	return !isNull(value) && string(value) != "[]"
}

// agentTools start the types of the tools that the agent runs itself. Any other is taken to run at the provider.
var agentTools = [...]string{
	"function", "custom", "namespace", "bash", "text_editor", "computer", "browser", "memory", "local_shell",
	"apply_patch",
}

func (r *requestReader) readTools() {
	if r.peek() != '[' {
		r.skip()
		return
	}
	r.array(func() {
		if r.peek() != '{' {
			r.skip()
			return
		}
		r.object(func(key []byte) {
			if string(key) != "type" || r.peek() != '"' {
				r.skip()
				return
			}
			kind := r.text()
			startsKind := func(start string) bool { return bytes.HasPrefix(kind, []byte(start)) }
			if !slices.ContainsFunc(agentTools[:], startsKind) {
				r.request.prompt.serverTools = true
			}
		})
	})
}

// part is the strings of one object in a conversation that tell media from text.
type part struct {
	kind      []byte
	mediaType []byte
	data      []byte
}

// readParts looks for media at any depth of the value, whose key is parent.
func (r *requestReader) readParts(parent []byte) {
	switch r.peek() {
	case '[':
		r.array(func() { r.readParts(parent) })
	case '{':
		var found part
		r.object(func(key []byte) {
			switch {
			case r.peek() == '"':
				r.request.prompt.addString(&found, parent, key, r.text())
			case string(key) == "input": // a tool call's arguments, which the model reads as text whatever they hold
				r.skip()
			default:
				r.readParts(key)
			}
		})
		r.request.prompt.addPart(found, parent)
	default:
		r.skip()
	}
}

func (p *prompt) addString(found *part, parent, key, value []byte) {
	switch string(key) {
	case "type":
		found.kind = value
	case "media_type":
		found.mediaType = value
	case "data":
		found.data = value
	case "image_url":
		p.addURL(value, true)
	case "file_url":
		p.addURL(value, false)
	case "url":
		if string(parent) == "source" || bytes.HasSuffix(parent, []byte("_url")) {
			p.addURL(value, string(parent) == "image_url")
		}
	case "file_data":
		if bytes.HasPrefix(value, []byte("http")) {
			p.remoteFiles++
		} else {
			p.addEncoded(bytes.TrimPrefix(value, []byte("data:")), value)
		}
	case "file_id":
		p.remoteFiles++
	case "result": // of an image_generation_call that is sent back
		found.data = value
	}
}

func (p *prompt) addPart(found part, parent []byte) {
	switch {
	case string(found.kind) == "item_reference":
		p.stored = true
	case found.data == nil:
	case string(found.kind) == "base64":
		p.addEncoded(found.mediaType, found.data)
	case string(found.kind) == "image_generation_call":
		p.addEncoded([]byte("image"), found.data)
	case string(parent) == "input_audio":
		p.addEncoded([]byte("audio"), found.data)
	}
}

func (p *prompt) addURL(url []byte, isImage bool) {
	mediaType, isEncoded := bytes.CutPrefix(url, []byte("data:"))
	switch {
	case isEncoded:
		p.addEncoded(mediaType, url)
	case isImage:
		p.images++
	default:
		p.remoteFiles++
	}
}

// addEncoded counts data as media and not as text. Only the start of mediaType is read.
func (p *prompt) addEncoded(mediaType, data []byte) {
	size := int64(len(data))
	p.textSize -= size
	switch {
	case bytes.HasPrefix(mediaType, []byte("image")):
		p.images++
	case bytes.HasPrefix(mediaType, []byte("audio")):
		p.audioSize += size
	default:
		p.documentSize += size
	}
}
