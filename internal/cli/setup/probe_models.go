package setup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"

	"bursar/clients"
	"bursar/internal/config"
	"bursar/internal/config/secret"
	"bursar/internal/provider"
)

// finding is how a check went.
type finding struct {
	mark mark
	text string
}

func found(result mark, format string, args ...any) finding {
	return finding{result, fmt.Sprintf(format, args...)}
}

// probeModelAccount tests a configured account's URL and key with a read that costs nothing. No answer's body is
// shown, since a refusal may quote the key.
func probeModelAccount(ctx context.Context, service *provider.Provider, account config.Account) finding {
	var key string
	if account.Secret != "" {
		base, _ := url.Parse(account.URL) // checked by the config
		if clients.Exposed(base) && !account.AllowHTTP {
			return found(failed, "the secret would travel over plain HTTP; use https, or set allow_http = true")
		}
		value, err := secret.New(account.Secret).Value(ctx)
		if err != nil {
			return found(failed, "%v", err)
		}
		key = value
	}
	status, err := readWithKey(ctx, service, account.URL, key)
	switch title := service.Title; {
	case err != nil:
		return found(failed, "%s cannot be reached: %v; check url and the network", title, err)
	case status == http.StatusOK:
		return found(passed, "%s answers", title)
	case status == http.StatusUnauthorized && key == "":
		return found(warning, "%s wants a key, and the account has no secret: "+
			"Bursar keys will not work on it, but `bursar run` will", title)
	case status == http.StatusUnauthorized:
		return found(failed, "%s refuses the secret (HTTP 401); it should be %s", title, service.Setup.SecretHelp)
	case status/100 == 3:
		return found(failed, "%s answers with a redirect (HTTP %d), which is not followed; correct url", title, status)
	case status >= http.StatusInternalServerError:
		return found(failed, "%s is failing (HTTP %d); try again later", title, status)
	}
	return found(warning, "%s answers a test read with HTTP %d, so url and secret are untested; "+
		"a restricted key or a compatible host may work all the same", service.Title, status)
}

// readWithKey tries each header that the key may belong in, since compatible hosts differ.
func readWithKey(ctx context.Context, service *provider.Provider, baseURL, key string) (status int, err error) {
	models := service.Models
	header := http.Header{}
	switch {
	case key == "":
	case models.PutCredential == nil:
		header.Set("Authorization", "Bearer "+key)
	default:
		for _, name := range service.Relay.SecretHeaders {
			own := http.Header{}
			models.PutCredential(own, name, key)
			status, err = testRead(ctx, models, baseURL, own)
			if status != http.StatusUnauthorized {
				return status, err
			}
		}
		models.PutCredential(header, "Authorization", key)
	}
	return testRead(ctx, models, baseURL, header)
}

func testRead(ctx context.Context, models *provider.ModelAPI, baseURL string, header http.Header) (int, error) {
	ctx, cancel := context.WithTimeout(ctx, impatientTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, baseURL+cmp.Or(models.TestPath, "/models"), nil)
	if err != nil {
		return 0, err
	}
	request.Header = header
	maps.Copy(request.Header, models.TestHeader)
	response, err := http.DefaultTransport.RoundTrip(request) // which follows no redirect
	if errors.Is(err, context.DeadlineExceeded) {
		return 0, fmt.Errorf("no answer within %s", impatientTimeout)
	}
	if err != nil {
		return 0, err
	}
	return response.StatusCode, response.Body.Close()
}
