package rest

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	maxDeliveries   = 128
	deliveryTimeout = 5 * time.Second
)

// Webhook is a JSON POST to an address that a caller registered.
type Webhook struct {
	URL    string
	Header map[string]string
	Body   []byte
	// Done, if set, is told the answer's status (0 if there was none) and why the delivery failed.
	Done func(status int, err error)
}

// WebhookSender delivers webhooks in the background: one attempt each, and no redirects.
type WebhookSender struct {
	client  *http.Client
	mu      sync.Mutex
	closed  bool
	running errgroup.Group
}

// NewWebhookSender returns an idle sender.
func NewWebhookSender() *WebhookSender {
	s := &WebhookSender{client: &http.Client{
		Timeout:       deliveryTimeout,
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	s.running.SetLimit(maxDeliveries)
	return s
}

// CheckEndpoint checks an optional address for webhooks. Plain HTTP must stay on this machine.
func CheckEndpoint[S ~string](field string, address S) error {
	if address == "" {
		return nil
	}
	u, err := url.Parse(string(address))
	ok := err == nil && len(address) <= 2000 && u.Hostname() != "" && u.User == nil &&
		(u.Scheme == "https" || u.Scheme == "http" && loopback(u.Hostname()))
	return Require(ok, field, "must be an https URL, or an http URL on loopback")
}

func loopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

// send starts a delivery, or tells webhook.Done that it could not.
func (s *WebhookSender) send(webhook Webhook) {
	if webhook.Done == nil {
		webhook.Done = func(int, error) {}
	}
	started := s.tryStart(webhook)
	if !started {
		webhook.Done(0, errors.New("not sent: the service is busy or closing"))
	}
}

// tryStart reports false if the sender is closed or has maxDeliveries under way.
func (s *WebhookSender) tryStart(webhook Webhook) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return false
	}
	return s.running.TryGo(func() error {
		webhook.Done(s.deliver(webhook))
		return nil
	})
}

func (s *WebhookSender) deliver(webhook Webhook) (int, error) {
	request, err := http.NewRequest(http.MethodPost, webhook.URL, bytes.NewReader(webhook.Body))
	if err != nil {
		return 0, err
	}
	request.Header.Set("Content-Type", "application/json")
	for name, value := range webhook.Header {
		request.Header.Set(name, value)
	}
	response, err := s.client.Do(request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return response.StatusCode, fmt.Errorf("the endpoint answered %d", response.StatusCode)
	}
	return response.StatusCode, nil
}

// Close takes no more webhooks and waits for those under way.
func (s *WebhookSender) Close() error {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	return s.running.Wait()
}
