package clients_test

import (
	"net/url"
	"testing"

	"bursar/clients"
)

func TestExposed(t *testing.T) {
	for address, want := range map[string]bool{
		"https://service.invalid": false, "http://LocalHost:1": false, "http://127.0.0.2": false,
		"http://[::1]:1": false, "http://[::ffff:127.0.0.1]": false,
		"http://service.invalid": true, "HTTP://127.0.0.1.invalid": true, "http://localhost.invalid": true,
		"http://localhost@service.invalid": true, "http://192.0.2.1": true, "http://0.0.0.0": true,
	} {
		u, err := url.Parse(address)
		if err != nil {
			t.Fatal(err)
		}
		if got := clients.Exposed(u); got != want {
			t.Errorf("%s: got %t, want %t", address, got, want)
		}
	}
}
