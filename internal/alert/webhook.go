package alert

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"sync"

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
		err = CheckURL(link, allowHTTP)
		if err == nil {
			err = postConcerns(ctx, client, link, concerns)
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

// postConcerns falls back on counting the concerns if the service objects to the message that describes them.
func postConcerns(ctx context.Context, client *http.Client, link string, concerns []insight.Concern) error {
	err := post(ctx, client, link, concerns, fullLayout)
	refusal, refused := errors.AsType[statusError](err)
	if !refused || !refusal.blamesMessage() {
		return err
	}
	if err := post(ctx, client, link, concerns, countsOnly); err != nil {
		return err
	}
	return shortenedError{refusal}
}

// shortenedError says that the concerns were delivered, but only as counts.
type shortenedError struct{ refusal statusError }

func (e shortenedError) Error() string { return e.refusal.Error() }

func post(ctx context.Context, client *http.Client, link string, concerns []insight.Concern, l layout) error {
	body, err := webhookBody(concerns, l)
	if err != nil {
		return err
	}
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
	return readStatusError(response)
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
