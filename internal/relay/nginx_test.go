//go:build unix

package relay_test

import (
	"bufio"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"bursar/internal/app"
	"bursar/internal/domain"
	"bursar/internal/test/apptest"
	"bursar/internal/test/modelhost"
)

// publicHost is a name in httptest's certificate.
const publicHost = "example.com"

const nginxConfig = `daemon off;
pid nginx.pid;
events {}
http {
    access_log off;
    client_body_buffer_size 1m; # under root, the workers may not write to the folder
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi;
    scgi_temp_path scgi;
    server {
        listen %s ssl;
        ssl_certificate cert.pem;
        ssl_certificate_key key.pem;
        %s
    }
}`

// documentedLocation returns the block that the manual tells people to use.
func documentedLocation(f *fixture) string {
	manual, err := os.ReadFile("../../docs/agents.md")
	f.check(err)
	_, block, found := strings.Cut(string(manual), "```nginx\n")
	equal(f, "the manual has lines for nginx", found, true)
	block, _, _ = strings.Cut(block, "```")
	return strings.ReplaceAll(block, "http://127.0.0.1:7420", f.url)
}

// behindNginx puts nginx with TLS in front of the relay, and has the fixture's calls go through it.
func behindNginx(f *fixture) {
	program, err := exec.LookPath("nginx")
	if err != nil {
		program, err = exec.LookPath("/usr/sbin/nginx")
	}
	if err != nil {
		f.Skip("nginx is not installed")
	}
	certified := httptest.NewTLSServer(nil) // only for its certificate, and a client that trusts it
	certified.Close()
	certificate := certified.TLS.Certificates[0]
	key, err := x509.MarshalPKCS8PrivateKey(certificate.PrivateKey)
	f.check(err)
	// nginx inherits the socket, as it does when it replaces its own binary, so nothing else can take the port.
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	f.check(err)
	defer listener.Close()
	socket, err := listener.File()
	f.check(err)
	defer socket.Close()

	dir := f.TempDir()
	for name, content := range map[string][]byte{
		"cert.pem":   pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Certificate[0]}),
		"key.pem":    pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
		"nginx.conf": fmt.Appendf(nil, nginxConfig, listener.Addr(), documentedLocation(f)),
	} {
		f.check(os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	var said apptest.Output
	nginx := exec.CommandContext(f.Context(), program, "-p", dir, "-c", "nginx.conf", "-e", "stderr")
	nginx.Env = []string{"NGINX=3;"}
	nginx.ExtraFiles = []*os.File{socket}
	nginx.Stderr = &said
	nginx.Cancel = func() error { return nginx.Process.Signal(os.Interrupt) } // so that it ends its workers too
	f.check(nginx.Start())
	f.Cleanup(func() {
		_ = nginx.Wait() // it was stopped when the test's context ended
		if f.Failed() {
			f.T.Log(said.String())
		}
	})
	f.url = "https://" + listener.Addr().String()
	f.transport = certified.Client().Transport
}

func TestBehindNginx(t *testing.T) {
	f := newModelFixture(t, func(o *app.Options) { o.Config.Relay.Hosts = []string{publicHost} })
	f.gateFixture = newGateFixture(f.fixture)
	behindNginx(f.fixture)
	call := func(host, path, body string) result { return f.send(f.key, post, path, body, "Host", host) }

	f.passed(call(publicHost, spendPath, `{"amount":1}`))
	f.passed(call("Example.COM.:8443", spendPath, `{"amount":1}`))
	unlisted := call("other.example.com", spendPath, `{"amount":1}`)
	f.refused(unlisted, 403, "web_page")
	for _, advice := range []string{"other.example.com", "[relay] hosts"} {
		equal(f.fixture, unlisted.body+" has "+advice, strings.Contains(unlisted.body, advice), true)
	}
	fromPage := f.send(f.key, post, spendPath, `{"amount":1}`, "Host", publicHost, "Origin", "https://"+publicHost)
	f.refused(fromPage, 403, "web_page")

	release := make(chan struct{})
	f.host.Intercept(modelhost.StopAfter(1, release, nil))
	body := strings.NewReader(prompt(streamed))
	request, err := http.NewRequestWithContext(t.Context(), post, f.url+messagesPath, body)
	f.check(err)
	request.Host = publicHost
	request.Header.Set("Authorization", "Bearer "+f.key)
	response, err := f.transport.RoundTrip(request)
	f.check(err)
	defer response.Body.Close()
	stream := bufio.NewReader(response.Body)
	first, err := stream.ReadString('\n')
	f.check(err)
	equal(f.fixture, "the first line, before the rest is written", first, "event: message_start\n")
	close(release)
	f.ok(io.ReadAll(stream))
	equal(f.fixture, "the history", f.modelRows(), "scout test-1 -$0.20 computed")

	f.limit("scout", domain.AskAbove, 10)
	held := concurrently(1, func() result { return call(publicHost, tasksPath, f.hire(80)) })
	f.approve(f.awaitHeld())
	f.passed(<-held)
}
