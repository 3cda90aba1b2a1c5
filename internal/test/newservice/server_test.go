package newservice

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"testing"
)

// The one agent at Tollgate.
const (
	courier    = "courier"
	courierKey = "made-up-agent-key"
)

// statement is the answer to GET /statement.
type statement struct {
	Balance int64  `json:"balance"`
	Tolls   []toll `json:"tolls"`
	Agent   string `json:"agent"`
	Key     string `json:"key"`
}

// toll is the body of POST /tolls, and its answer.
type toll struct {
	ID      string `json:"id"`
	Road    string `json:"road"`
	Credits int64  `json:"credits"`
	Hold    bool   `json:"hold"` // until the owner releases or drops it
}

// server is Tollgate: one wallet, from which an agent pays tolls. It cannot pause that agent.
type server struct {
	*httptest.Server

	mu      sync.Mutex
	balance int64
	paid    []toll
	held    map[string]toll
	lastID  int
	topUps  int
	down    bool
}

func startServer(t *testing.T) *server {
	s := &server{
		balance: 900,
		paid:    []toll{{ID: "t0", Road: "Old bridge", Credits: 100}},
		held:    map[string]toll{},
	}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /statement", s.getStatement)
	routes.HandleFunc("POST /tolls", s.postToll)
	routes.HandleFunc("POST /tolls/{id}/{decision}", s.decideToll)
	routes.HandleFunc("POST /top-up/{credits}", s.topUp)
	s.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.down {
			http.Error(w, "down", http.StatusServiceUnavailable)
			return
		}
		routes.ServeHTTP(w, r)
	}))
	t.Cleanup(s.Close)
	return s
}

func (s *server) getStatement(w http.ResponseWriter, _ *http.Request) {
	_ = json.NewEncoder(w).Encode(statement{Balance: s.balance, Tolls: s.paid, Agent: courier, Key: courierKey})
}

func (s *server) postToll(w http.ResponseWriter, r *http.Request) {
	var asked toll
	if err := json.NewDecoder(r.Body).Decode(&asked); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	s.lastID++
	asked.ID = "t" + strconv.Itoa(s.lastID)
	if asked.Hold {
		s.held[asked.ID] = asked
	} else {
		s.pay(asked)
	}
	_ = json.NewEncoder(w).Encode(asked)
}

func (s *server) pay(due toll) {
	s.balance -= due.Credits
	s.paid = append(s.paid, due)
}

func (s *server) decideToll(w http.ResponseWriter, r *http.Request) {
	held, found := s.held[r.PathValue("id")]
	if !found {
		http.NotFound(w, r)
		return
	}
	delete(s.held, held.ID)
	if r.PathValue("decision") == "release" {
		s.pay(held)
	}
}

func (s *server) topUp(w http.ResponseWriter, r *http.Request) {
	credits, err := strconv.ParseInt(r.PathValue("credits"), 10, 64)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	s.topUps++
	s.balance += credits
}

func (s *server) goDown() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.down = true
}

func (s *server) counts() (balance int64, topUps int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.balance, s.topUps
}
