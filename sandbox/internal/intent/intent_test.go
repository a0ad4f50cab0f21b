package intent

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"
)

var readings = map[string]string{
	"/a/b?c/../d": "/a/b", "//a/./%62/": "/a/b /a/./b", "/a/%2E%2e/b": "/b /a/../b", "/a%2fb": "/a/b", "/100%": "/100%", "/%25%32": "/%2",
	`/a\b;c/d`: `/a\b;c/d /a/b/d`, "/a/..;/b": "/a/..;/b /b", "/a#/../b": "/a /b /a#/../b", "*": "/*",
}

func TestPaths(t *testing.T) {
	for target, want := range readings {
		if got := strings.Join(Paths(target), " "); got != want {
			t.Errorf("%s: %s, want %s", target, got, want)
		}
	}
	if got := Methods("post", "/?a=b;%5Fmethod=delete", http.Header{"X-Http-Method": {"put"}}); !slices.Equal(got, []string{"POST", "PUT", "DELETE"}) {
		t.Error(got)
	}
}

// The path that a Go server would serve is among the readings.
func FuzzPaths(f *testing.F) {
	for target := range readings {
		f.Add(target)
	}
	f.Fuzz(func(t *testing.T, target string) {
		paths := Paths(target)
		Methods("GET", target, nil)
		if u, err := url.ParseRequestURI(target); err == nil && target[0] == '/' && !slices.Contains(paths, path.Clean(u.Path)) {
			t.Errorf("%q: %q lacks %q", target, paths, u.Path)
		}
	})
}

func packets(lines ...string) (text string) {
	for _, line := range lines {
		text += fmt.Sprintf("%04x%s", len(line)+4, line)
	}
	return text + "0000"
}

var (
	zero, one = strings.Repeat("0", 40), strings.Repeat("1", 40)
	update    = one + " " + one + " "
	pushes    = map[string]string{
		"": "[]", packets(): "[]",
		packets("shallow "+one, update+"refs/heads/a\x00report-status", one+" "+zero+" refs/b\n") + "PACK":                                  "[{refs/heads/a false} {refs/b true}]",
		packets(one + one[:24] + " " + zero + zero[:24] + " refs/a"):                                                                        "[{refs/a true}]",
		packets("push-cert\x00x", "certificate version 0.1\n", "\n", update+"refs/heads/ma", "in\n", "-----BEGIN PGP\n", "push-cert-end\n"): "[{refs/heads/main false}]",
		packets("push-cert\x00", "\n", update+"refs/a\x00b\n", "push-cert-end\n"):                                                           "error",
		packets("push-cert\x00", update+"refs/a\n"):                                                                                         "error",
		packets(update + "refs/heads/x/../main"):                                                                                            "error",
		packets(update + "HEAD"):                                                                                                            "error",
		packets(update + "refs/a\n" + update + "refs/b"):                                                                                    "error",
		strings.TrimSuffix(packets(update+"refs/a"), "0000"):                                                                                "error",
		"0001": "error", "+004": "error",
	}
)

func push(body string) ([]Update, error) {
	return Push("POST", []string{"/r/git-receive-pack"}, nil, strings.NewReader(body))
}

func outcome[T any](found []T, err error) string {
	if err != nil {
		return "error"
	}
	return fmt.Sprint(found)
}

func TestPush(t *testing.T) {
	for body, want := range pushes {
		if got := outcome(push(body)); got != want {
			t.Errorf("%q: %s, want %s", body, got, want)
		}
	}
	if _, err := Push("PUT", []string{"/r.git/refs/heads/main"}, nil, nil); err == nil {
		t.Error("a ref can be written over WebDAV")
	}
}

// A command is never passed over, whatever stands before it.
func FuzzPush(f *testing.F) {
	for body := range pushes {
		f.Add(body, "shallow "+one)
	}
	f.Fuzz(func(t *testing.T, body, line string) {
		_, _ = push(body)
		if updates, err := push(packets(line, one+" "+zero+" refs/x")); err == nil && len(line) < 65000 && !slices.Contains(updates, Update{"refs/x", true}) {
			t.Errorf("after %q: %v", line, updates)
		}
	})
}

var documents = map[string]string{
	`{ a }`: "[query]", `mutation { a: b(x: "} c {") { d } e }`: "[b e]", `query A { a } subscription B { b } mutation C { c }`: "[query subscription c]",
	`mutation { ...F ... on M { a } } fragment F on M { b ...F } fragment F on M { c }`: "[b c a]",
	"mutation { a(x: \"\"\" \\\"\"\" } \"\"\") # }\r\n b }":                             "[a b]",
	"mutation { a # \r b\n }": "error", `mutation { a`: "error", `fragment F on M { a }`: "error", strings.Repeat("{a", 1<<20): "error",
}

func operations(document string) ([]string, error) {
	body, _ := json.Marshal(map[string]string{"query": document})
	return GraphQL("/graphql", http.Header{"Content-Type": {"application/json"}}, strings.NewReader(string(body)))
}

func TestGraphQL(t *testing.T) {
	for document, want := range documents {
		if got := outcome(operations(document)); got != want {
			t.Errorf("%.80q: %s, want %s", document, got, want)
		}
	}
	for _, body := range []string{
		`{"query": "{a}", "Query": "{b}"}`, `{"query": "{a}", "\u0071uery": "{b}"}`, `[{"query": "{a}"}]`, `{"query": "{a}"} {"query": "{b}"}`,
		`{"id": "stored"}`, `{"query": "{a}", "x": "&query=mutation{b}&"}`, ``,
	} {
		if names, err := GraphQL("/", nil, strings.NewReader(body)); err == nil {
			t.Errorf("%s: %v", body, names)
		}
	}
	if got := outcome(GraphQL("/?query=mutation+%7Bb}", nil, strings.NewReader(`{"query": "{a}"}`))); got != "[b query]" {
		t.Error(got)
	}
}

// The document that is judged is the one that encoding/json finds, and an operation is not lost behind others.
func FuzzGraphQL(f *testing.F) {
	f.Add(`{"query": "{a}", "variables": {"query": 1}}`, "{a}")
	f.Fuzz(func(t *testing.T, body, document string) {
		var theirs struct{ Query string }
		if ours, ok := envelope([]byte(body)); ok && (json.Unmarshal([]byte(body), &theirs) != nil || theirs.Query != ours) {
			t.Errorf("%q: %q, and not %q", body, ours, theirs.Query)
		}
		if _, err := operations(document); err == nil {
			if names, err := operations(document + "\nmutation { last }"); err == nil && !slices.Contains(names, "last") {
				t.Errorf("after %q: %v", document, names)
			}
		}
	})
}
