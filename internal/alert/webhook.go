package alert

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"bursar/clients"
	"bursar/internal/config/secret"
	"bursar/internal/insight"
)

// slackMessage turns off everything that would read the text as more than text.
type slackMessage struct {
	Text        string `json:"text"`
	Markdown    bool   `json:"mrkdwn"`
	LinkNames   bool   `json:"link_names"`
	UnfurlLinks bool   `json:"unfurl_links"`
	UnfurlMedia bool   `json:"unfurl_media"`
}

var (
	chatEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "@", "(at)", "://", "[:]//", "](", "] (")
	domainDot   = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\.(\pL)`) })
)

// escapeForChat keeps text from pinging or linking, also in chats that ignore Slack's switches or link bare domains.
func escapeForChat(text string) string {
	return domainDot().ReplaceAllString(chatEscaper.Replace(text), "[.]$1")
}

// Webhook posts to a Slack-compatible URL. The URL is a secret, so no error holds any part of it.
func Webhook(address *secret.Source, allowHTTP bool) Channel {
	client := &http.Client{
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return Channel{Name: "webhook", Send: func(ctx context.Context, concerns []insight.Concern) error {
		link, err := address.Value(ctx)
		if err != nil {
			return err
		}
		body, err := json.Marshal(slackMessage{Text: summary(concerns, escapeForChat)})
		if err != nil {
			return err
		}
		err = CheckURL(link, allowHTTP)
		if err == nil {
			err = post(ctx, client, link, body)
		}
		if err != nil {
			address.Expire() // the owner may have replaced the URL, so read it again next time
		}
		return err
	}}
}

// CheckURL says why a webhook's URL cannot be used, without repeating it.
func CheckURL(link string, allowHTTP bool) error {
	u, err := url.Parse(link)
	if err != nil || u.Hostname() == "" || u.Scheme != "https" && u.Scheme != "http" {
		return errors.New("the webhook is not an address that starts with https://")
	}
	if !allowHTTP && clients.Exposed(u) {
		return errors.New("the webhook would travel unencrypted, which takes allow_http = true")
	}
	return nil
}

func post(ctx context.Context, client *http.Client, link string, body []byte) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, link, bytes.NewReader(body))
	if err != nil {
		return unreachable(err)
	}
	request.Header.Set("Content-Type", "application/json")
	request.Close = true // messages are rare
	response, err := client.Do(request)
	if err != nil {
		return unreachable(err)
	}
	defer response.Body.Close()
	if response.StatusCode/100 == 2 {
		return nil
	}
	seconds, _ := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 16)
	return statusError{status: response.StatusCode, retryAfter: time.Duration(seconds) * time.Second}
}

// statusError is a webhook's answer other than success.
type statusError struct {
	status     int
	retryAfter time.Duration
}

func (e statusError) Error() string {
	if e.status/100 == 3 {
		return fmt.Sprintf("the webhook answered %d, and redirects are not followed; give its final address", e.status)
	}
	return fmt.Sprintf("the webhook answered %d %s", e.status, http.StatusText(e.status))
}

// unreachable names the cause in our own words, since those of net/http quote the URL or its host.
func unreachable(err error) error {
	var (
		lookup      *net.DNSError
		certificate *tls.CertificateVerificationError
		system      *os.SyscallError
	)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return errors.New("the webhook did not answer in time")
	case errors.As(err, &lookup):
		return errors.New("the webhook's host could not be looked up")
	case errors.As(err, &certificate):
		return errors.New("the webhook's certificate is not trusted")
	case errors.As(err, &system):
		return fmt.Errorf("the webhook cannot be reached: %w", system.Err)
	}
	return errors.New("the connection to the webhook broke off")
}
