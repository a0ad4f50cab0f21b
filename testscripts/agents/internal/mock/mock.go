// Package mock is a model on loopback that makes a fixed list of tool calls, and keeps what they returned.
// It speaks as much of four streaming APIs as the agents need, and imports nothing of the product.
package mock

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
)

// Farewell is the model's answer once every call has returned.
const Farewell = "all-calls-returned"

// A Call is one use of a tool. One with Text is free-form, as Codex's apply_patch is.
type Call struct {
	Tool string
	Args map[string]string
	Text string
}

func (c *Call) arguments() string {
	text, _ := json.Marshal(c.Args)
	return string(text)
}

// A dialect reads the tool results in a request, and streams a call, or the farewell if that is nil.
type dialect interface {
	read(body []byte) (results []string, tools json.RawMessage, err error)
	answer(w io.Writer, id string, call *Call)
}

// A Model is a running server.
type Model struct {
	*httptest.Server
	key   string
	calls []Call

	mu      sync.Mutex
	results []string
}

// Start serves a model that takes only this API key.
func Start(key string, calls ...Call) *Model {
	m := &Model{key: key, calls: calls}
	m.Server = httptest.NewServer(http.HandlerFunc(m.serve))
	return m
}

// Results are those of the calls so far, in order.
func (m *Model) Results() []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.results)
}

func (m *Model) serve(w http.ResponseWriter, r *http.Request) {
	var d dialect
	switch path := r.URL.Path; {
	case strings.HasSuffix(path, "/messages"):
		d = messages{}
	case strings.HasSuffix(path, "/responses"):
		d = responses{}
	case strings.HasSuffix(path, "/chat/completions"):
		d = chat{}
	case strings.HasSuffix(path, ":streamGenerateContent"):
		d = gemini{}
	default:
		http.NotFound(w, r)
		return
	}
	keys := []string{r.Header.Get("X-Api-Key"), r.Header.Get("X-Goog-Api-Key"), strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")}
	if !slices.Contains(keys, m.key) {
		http.Error(w, "the request lacks the key", http.StatusBadRequest)
		return
	}
	body, _ := io.ReadAll(r.Body)
	results, tools, err := d.read(body)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	m.mu.Lock()
	// An agent may shorten old results, so each is kept as it first came.
	m.results = append(m.results, results[min(len(m.results), len(results)):]...)
	m.mu.Unlock()
	// A request without the tool is a side question, such as for a title.
	var call *Call
	if n := len(results); n < len(m.calls) && strings.Contains(string(tools), `"`+m.calls[n].Tool+`"`) {
		call = &m.calls[len(results)]
	}
	w.Header().Set("Content-Type", "text/event-stream")
	d.answer(w, fmt.Sprint("call_", len(results)), call)
}

// event writes a server-sent event. Each %s in the format takes a value as JSON.
func event(w io.Writer, name, format string, values ...any) {
	for i, v := range values {
		values[i], _ = json.Marshal(v)
	}
	if name != "" {
		fmt.Fprintf(w, "event: %s\n", name)
		format = `{"type":"` + name + `",` + format[1:]
	}
	fmt.Fprintf(w, "data: "+format+"\n\n", values...)
}

// content is a string, or a list of parts, as text.
type content string

func (c *content) UnmarshalJSON(data []byte) error {
	var parts []struct{ Text string }
	if json.Unmarshal(data, &parts) != nil {
		return json.Unmarshal(data, (*string)(c))
	}
	for _, p := range parts {
		*c += content(p.Text)
	}
	return nil
}
