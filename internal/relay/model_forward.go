package relay

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"slices"
	"strings"
	"sync/atomic"

	"bursar/clients"
	"bursar/internal/actions"
)

// hopHeaders describe one connection, and so are passed on in neither direction.
var hopHeaders = []string{
	"Connection", "Keep-Alive", "Proxy-Authenticate", "Proxy-Authorization", "Proxy-Connection",
	"Te", "Trailer", "Transfer-Encoding", "Upgrade", "Http2-Settings", "Expect", "Alt-Svc",
}

// removeHopHeaders also removes those that Connection names.
func removeHopHeaders(header http.Header) {
	for _, list := range header["Connection"] {
		for name := range strings.SplitSeq(list, ",") {
			header.Del(strings.TrimSpace(name))
		}
	}
	for _, name := range hopHeaders {
		delete(header, name)
	}
}

// sendModelCall sends a call on once, with all its headers, and follows no redirect. An error that is not errNotSent
// came after the provider had the whole request.
func (f forwarder) sendModelCall(ctx context.Context, m *modelCall, request *http.Request) (*http.Response, error) {
	prompt := bytes.NewReader(m.Body)
	buffer := m.prompt
	m.Body = nil
	m.prompt = nil
	var isSent atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		WroteRequest: func(wrote httptrace.WroteRequestInfo) {
			isSent.Store(wrote.Err == nil)
			// An answer may stream for minutes, and the prompt is not to stay in memory meanwhile.
			prompt.Reset(nil)
			if buffer != nil {
				promptBuffers.Put(buffer)
				buffer = nil
			}
		},
	})
	out, err := outgoingModelCall(ctx, m)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errNotSent, err)
	}
	// With no GetBody, net/http cannot send a body a second time.
	if prompt.Len() > 0 {
		out.Body = io.NopCloser(prompt)
		out.ContentLength = prompt.Size()
	} else if request.ContentLength != 0 {
		m.isUploading = true
		out.Body = io.NopCloser(request.Body)
		out.ContentLength = request.ContentLength
	}

	response, err := f.transportOf(m.call).RoundTrip(out)
	if err != nil && !isSent.Load() {
		return nil, fmt.Errorf("%w: %w", errNotSent, err)
	}
	if err == nil && response.StatusCode >= 300 && response.StatusCode < 400 && response.Header.Get("Location") != "" {
		_ = response.Body.Close()
		return nil, fmt.Errorf("%w: it answered with a redirect (HTTP %d), which is not followed",
			errMisconfigured, response.StatusCode)
	}
	return response, err
}

// errMisconfigured marks a call that cost nothing, and that only a change to the account can make work.
var errMisconfigured = errors.New("the account's URL cannot be used")

func outgoingModelCall(ctx context.Context, m *modelCall) (*http.Request, error) {
	out, err := http.NewRequestWithContext(ctx, m.Method, m.Account.Options.BaseURL+joinPath(m.Path), nil)
	if err != nil {
		return nil, err
	}
	out.URL.RawQuery = m.Query
	out.Header = m.Header
	removeHopHeaders(out.Header)
	// The real credential is a Bursar key too if the host is another Bursar.
	isAgentsKey := func(value string) bool { return strings.HasPrefix(value, actions.KeyPrefix) && value != m.secret }
	for name, values := range out.Header {
		if slices.ContainsFunc(values, isAgentsKey) {
			delete(out.Header, name)
		}
	}
	// The relay must be able to read the answer. Left to itself, net/http asks for gzip and unpacks it, which would
	// take more memory for each open stream than all the rest.
	out.Header.Del("Accept-Encoding")
	if m.request.Stream {
		out.Header.Set("Accept-Encoding", "identity")
	}
	if m.hasCredential() && !m.Account.Options.AllowHTTP && clients.Exposed(out.URL) {
		return nil, fmt.Errorf("%w: %w", errMisconfigured, errPlainHTTP)
	}
	return out, nil
}
