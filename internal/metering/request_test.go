package metering

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestAStreamedChatIsMadeToAskForUsage(t *testing.T) {
	const start = `{"stream":true,"stream_options": `
	for body, want := range map[string]string{
		`{ "stream" : true }` + "\n":         `{ "stream" : true ,"stream_options":{"include_usage":true}}` + "\n",
		start + `null}`:                      start + `{"include_usage":true}}`,
		start + `{ }}`:                       start + `{"include_usage":true }}`,
		start + `{"x":1}}`:                   start + `{"include_usage":true,"x":1}}`,
		start + `{"include_usage": false }}`: start + `{"include_usage": true }}`,
		start + `{"include_usage":true}}`:    start + `{"include_usage":true}}`,
		`{"stream":false}`:                   `{"stream":false}`,
		`{"metadata":{"stream":true}}`:       `{"metadata":{"stream":true}}`,
	} {
		request, forward, err := ReadRequest(ChatCompletions, []byte(body))
		if err != nil || string(forward) != want || request.addedUsage != (body != want) {
			t.Errorf("%s became %s, %v; want %s", body, forward, err, want)
		}
		if _, forward, _ := ReadRequest(Responses, []byte(body)); string(forward) != body {
			t.Errorf("%s became %s as a response", body, forward)
		}
	}
}

func TestAmbiguousAndFaultyRequestsAreRefused(t *testing.T) {
	for body, want := range map[string]string{
		``:                                 "not a JSON object",
		`["secret"]`:                       "not a JSON object",
		`{"messages":"secret`:              "it ends too soon",
		`{"a":"secret" "b":1}`:             "not valid JSON at byte 15",
		`{}{"model":"secret"}`:             "not valid JSON at byte 3",
		`{"model":"a","mod\u0065l":"b"}`:   `has the key "model" twice`,
		`{"stream":false,"stream":true}`:   `has the key "stream" twice`,
		`{"max_tokens":1,"max_tokens":99}`: `has the key "max_tokens" twice`,
		`{"Model":"secret"}`:               `"model" must be written in lower case`,
		`{"ſtream":true}`:                  `"stream" must be written in lower case`,
		`{"model":["secret"]}`:             `"model" must be a string`,
		`{"stream":"true"}`:                `"stream" must be true or false`,
		`{"max_tokens":"99"}`:              `"max_tokens" must be a number`,
		`{"stream_options":1}`:             `"stream_options" must be an object`,

		`{"stream_options":{"include_usage":true,"include_usage":false}}`: `has the key "include_usage" twice`,
		`{"messages":` + strings.Repeat("[", 100_000):                     "nested more than 500 deep",
	} {
		_, _, err := ReadRequest(ChatCompletions, []byte(body))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%.60s gave %v, want %s", body, err, want)
		}
	}
}

func TestAStringEndsAtItsFirstUnescapedQuote(t *testing.T) {
	for length := range 300 {
		for _, tail := range []string{``, `\\`, `\"`, `\\\"`, `\"\\`, `é\"\"`} {
			text := `\"` + strings.Repeat("x", length) + tail
			if got := closingQuote([]byte(text + `","next":"value"`)); got != len(text) {
				t.Fatalf("%s ends at %d, want %d", text, got, len(text))
			}
		}
	}
}

func FuzzReadRequest(f *testing.F) {
	f.Add(`{"mod\u0065l":"a\"b\\","stream":true,"max_tokens":1e3,"stream_options":{"x":[1,{}]}}`)
	f.Add(`{"messages":[{"source":{"type":"base64","data":"AA"}}],"tools":[{"type":"x"}],"model":null,"stream":true}`)
	f.Fuzz(func(t *testing.T, text string) {
		body := []byte(text)
		request, forward, err := ReadRequest(ChatCompletions, slices.Grow(slices.Clone(body), 64))
		want, isObject := decode(body)
		switch {
		case string(body) != text:
			t.Fatal("the body was written to")
		case err != nil && isObject && strings.Contains(err.Error(), "JSON"):
			t.Fatalf("valid JSON gave %v", err)
		case err != nil:
			return
		}
		if quote := request.Quote(tariffFor(ChatCompletions)); quote.Estimate.Above(quote.Ceiling) {
			t.Fatalf("the estimate %s is above the ceiling %s", quote.Estimate, quote.Ceiling)
		}
		if !isObject {
			return
		}
		model, _ := want["model"].(string)
		isReadable := strings.ToValidUTF8(text, "") == text // parsers differ on what stands in for other bytes
		if isReadable && request.Model != cleanName(model) || request.Stream != (want["stream"] == true) {
			t.Fatalf("read %+v", request)
		}
		if request.Stream {
			options, _ := want["stream_options"].(map[string]any)
			if options == nil {
				options = map[string]any{}
			}
			options["include_usage"] = true
			want["stream_options"] = options
		}
		if got, _ := decode(forward); !reflect.DeepEqual(got, want) {
			t.Fatalf("forwarded %s", forward)
		}
	})
}

func decode(body []byte) (object map[string]any, ok bool) {
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.UseNumber()
	ok = json.Valid(body) && decoder.Decode(&object) == nil
	return object, ok && object != nil
}

func BenchmarkReadRequest(b *testing.B) {
	for name, line := range map[string]string{
		"prose": `A line of ordinary words, as in most long prompts.\n`,
		"code":  `\tif name == \"main\" {\n\t\treturn errors.New(\"no\")\n\t}\n`,
	} {
		message := `{"role":"user","content":"` + strings.Repeat(line, 4000/len(line)) + `"}`
		body := []byte(`{` + sonnet + `,"messages":[` + strings.Repeat(message+",", 99) + message + `]}`)
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			b.SetBytes(int64(len(body)))
			for b.Loop() {
				if _, _, err := ReadRequest(Messages, body); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
