// Command proxy is the baseline for relayed model calls: the standard library's reverse proxy, which can also commit
// one row for each call. It logs its address as `bursar serve` does.
package main

import (
	"database/sql"
	"flag"
	"log"
	"log/slog"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"time"

	_ "modernc.org/sqlite"
)

func main() {
	upstream := flag.String("upstream", "", "the URL to forward to")
	database := flag.String("database", "", "the SQLite file that gets a row for each call, if any")
	flag.Parse()

	target, err := url.Parse(*upstream)
	check(err)
	handler := forwarding(target)
	if *database != "" {
		handler = committing(*database, handler)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	slog.New(slog.NewJSONHandler(os.Stderr, nil)).Info("relay open", "address", listener.Addr().String())
	check(http.Serve(listener, handler))
}

func forwarding(target *url.URL) http.Handler {
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.Transport = &http.Transport{MaxIdleConnsPerHost: 64} // as many as the relay keeps
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// Otherwise a quick answer closes the request's body before the proxy has seen its end, and the call fails.
		check(http.NewResponseController(w).EnableFullDuplex())
		proxy.ServeHTTP(w, r)
	})
}

func committing(path string, next http.Handler) http.Handler {
	db, err := sql.Open("sqlite", path+"?_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)")
	check(err)
	db.SetMaxOpenConns(1)
	_, err = db.Exec("CREATE TABLE calls (id INTEGER PRIMARY KEY, path TEXT, at INTEGER)")
	check(err)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		const insert = "INSERT INTO calls (path, at) VALUES (?, ?)"
		if _, err := db.ExecContext(r.Context(), insert, r.URL.Path, time.Now().UnixMicro()); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
