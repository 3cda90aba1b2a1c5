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

// Letter is a JSON POST to an address that a caller registered.
type Letter struct {
	URL    string
	Header map[string]string
	Body   []byte
	// Done, if set, is told the answer's status (0 if there was none) and why the delivery failed.
	Done func(status int, err error)
}

// Courier delivers letters in the background: one attempt each, and no redirects.
type Courier struct {
	client  *http.Client
	mu      sync.Mutex
	closed  bool
	running errgroup.Group
}

// NewCourier returns an idle courier.
func NewCourier() *Courier {
	c := &Courier{client: &http.Client{
		Timeout:       deliveryTimeout,
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	c.running.SetLimit(maxDeliveries)
	return c
}

// CheckEndpoint checks an optional address for letters. Plain HTTP must stay on this machine.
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

func (c *Courier) post(letter Letter) {
	if letter.Done == nil {
		letter.Done = func(int, error) {}
	}
	c.mu.Lock()
	started := !c.closed && c.running.TryGo(func() error {
		letter.Done(c.deliver(letter))
		return nil
	})
	c.mu.Unlock()
	if !started {
		letter.Done(0, errors.New("not sent: the service is busy or closing"))
	}
}

func (c *Courier) deliver(letter Letter) (int, error) {
	request, err := http.NewRequest(http.MethodPost, letter.URL, bytes.NewReader(letter.Body))
	if err != nil {
		return 0, err
	}
	request.Header.Set("Content-Type", "application/json")
	for name, value := range letter.Header {
		request.Header.Set(name, value)
	}
	response, err := c.client.Do(request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return response.StatusCode, fmt.Errorf("the endpoint answered %d", response.StatusCode)
	}
	return response.StatusCode, nil
}

// Close takes no more letters and waits for those under way.
func (c *Courier) Close() error {
	c.mu.Lock()
	c.closed = true
	c.mu.Unlock()
	return c.running.Wait()
}
