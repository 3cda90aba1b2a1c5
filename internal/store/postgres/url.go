package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// urlParts is a URL as psql divides it. net/url differs: it refuses a socket's folder and some lists of hosts.
type urlParts struct {
	credentials string
	database    string
	options     url.Values
}

func splitURL(address string) (urlParts, error) {
	scheme, rest, hasScheme := strings.Cut(address, "://")
	if !hasScheme || scheme != "postgres" && scheme != "postgresql" {
		return urlParts{}, errors.New("the store's URL does not start with postgres://")
	}
	parts := urlParts{options: url.Values{}}
	if i := strings.IndexAny(rest, "@/"); i >= 0 && rest[i] == '@' {
		parts.credentials, rest = rest[:i], rest[i+1:]
	}
	location, query, _ := strings.Cut(rest, "?")
	_, parts.database, _ = strings.Cut(location, "/")
	// Part of a password with a bare delimiter would be read as the host, the database or an option, and be shown.
	bareDelimiter := strings.Contains(location, "@")
	for option := range strings.SplitSeq(query, "&") {
		name, value, _ := strings.Cut(option, "=")
		bareDelimiter = bareDelimiter || strings.Contains(name, "@")
		parts.options.Set(name, value)
	}
	if _, err := url.PathUnescape(address); err != nil || bareDelimiter {
		return urlParts{}, errors.New(
			"the store's URL is malformed (in a password, write @ / ? # % as %40 %2F %3F %23 %25)")
	}
	return parts, nil
}

// CheckURL says what is wrong with a URL, without quoting it.
func CheckURL(address string) error {
	parts, err := splitURL(address)
	if err != nil {
		return err
	}
	if cmp.Or(strings.Trim(parts.database, "/"), parts.options.Get("dbname"), parts.options.Get("service")) == "" {
		return errors.New("the store's URL names no database")
	}
	return nil
}

// HasPassword reports whether a URL holds a password.
func HasPassword(address string) bool {
	parts, _ := splitURL(address) // what is no URL has no parts
	return strings.Contains(parts.credentials, ":") || parts.options.Has("password")
}

func parseURL(address string) (*pgx.ConnConfig, error) {
	if err := CheckURL(address); err != nil {
		return nil, err
	}
	config, err := pgx.ParseConfig(address)
	if err == nil && config.RuntimeParams["hostaddr"] != "" && strings.HasPrefix(config.Host, "/") {
		config, err = pgx.ParseConfig(address + "&host=" + config.RuntimeParams["hostaddr"]) // and not the socket
	}
	if err != nil { // the driver's error quotes the URL, password and all
		return nil, errors.New("the store's URL has a port or an option that cannot be used: " +
			"check sslmode and any certificate files")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	params := config.RuntimeParams
	params["application_name"] = cmp.Or(params["application_name"], params["fallback_application_name"], "bursar")
	params["client_encoding"] = "UTF8"
	params["standard_conforming_strings"] = "on"
	return config, takeClientOptions(config)
}

// Options of psql that the driver does not know, and would send to the server as settings.
var (
	// ignoredOptions only tune a connection.
	ignoredOptions = []string{
		"fallback_application_name", "gssdelegation", "gsslib", "keepalives", "keepalives_count", "keepalives_idle",
		"keepalives_interval", "load_balance_hosts", "sslcompression", "tcp_user_timeout",
	}
	// unsupportedOptions protect a connection, so it is not made without them.
	unsupportedOptions = []string{
		"gssencmode", "requirepeer", "requiressl", "ssl_max_protocol_version", "ssl_min_protocol_version", "sslcrl",
		"sslcrldir",
	}
	// harmlessValues ask for no more than the driver does anyway.
	harmlessValues = []string{"", "0", "disable", "prefer", "TLSv1.2"}
)

func takeClientOptions(config *pgx.ConnConfig) error {
	params := config.RuntimeParams
	for _, name := range unsupportedOptions {
		if !slices.Contains(harmlessValues, params[name]) {
			return fmt.Errorf("the store's URL sets %s, which Bursar does not support", name)
		}
	}
	if address := params["hostaddr"]; address != "" {
		config.LookupFunc = func(context.Context, string) ([]string, error) { return strings.Split(address, ","), nil }
	}
	for _, name := range slices.Concat(ignoredOptions, unsupportedOptions, []string{"hostaddr"}) {
		delete(params, name)
	}
	return nil
}
