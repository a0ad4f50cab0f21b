package intent

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/parser"
)

// maxTokens bounds the parser's depth too.
const maxTokens = 50_000

var (
	errEnvelope = errors.New(`its body is not one JSON object of at most 4 MiB with one "query"`)
	errDocument = errors.New("its GraphQL cannot be parsed")
)

// GraphQL returns "query" or "subscription" for each such operation, and the name of each mutation. It takes every
// operation that the request holds, whichever it asks to have run.
func GraphQL(target string, h http.Header, body io.Reader) (names []string, err error) {
	if h["Content-Encoding"] != nil {
		return nil, errEncoded
	}
	text, err := io.ReadAll(io.LimitReader(body, MaxBody+1))
	if err != nil || len(text) > MaxBody {
		return nil, errEnvelope
	}
	documents := parameters(query(target), "query")
	if len(text) > 0 {
		// JSON can at the same time be a form, which the server would read if the type says so.
		kind := strings.ToLower(strings.Join(h["Content-Type"], ","))
		isJSON := strings.HasPrefix(kind, "application/json") && !strings.Contains(kind, ",")
		document, ok := envelope(text)
		if !ok || !isJSON && (strings.Contains(kind, "multipart") || parameters(string(text), "query") != nil) {
			return nil, errEnvelope
		}
		documents = append(documents, document)
	}
	for _, document := range documents {
		if names, err = appendOperations(names, document); err != nil {
			return nil, err
		}
	}
	if names == nil {
		return nil, errDocument
	}
	return names, nil
}

// envelope goes key by key, since servers differ on which of two "query" counts.
func envelope(text []byte) (document string, ok bool) {
	d := json.NewDecoder(bytes.NewReader(text))
	if open, _ := d.Token(); !json.Valid(text) || open != json.Delim('{') {
		return "", false
	}
	for d.More() {
		key, _ := d.Token()
		var value json.RawMessage
		if name, _ := key.(string); d.Decode(&value) != nil {
			return "", false
		} else if strings.EqualFold(name, "query") {
			if ok || json.Unmarshal(value, &document) != nil {
				return "", false
			}
			ok = true
		}
	}
	return document, ok
}

func appendOperations(names []string, document string) ([]string, error) {
	// Parsers differ on whether these end a comment.
	if strings.ContainsFunc(strings.ReplaceAll(document, "\r\n", "\n"), func(c rune) bool { return c < ' ' && c != '\n' && c != '\t' }) {
		return nil, errDocument
	}
	parsed, err := parser.ParseQueryWithTokenLimit(&ast.Source{Input: document}, maxTokens)
	if err != nil {
		return nil, errDocument
	}
	fragments := map[string]ast.SelectionSet{}
	for _, f := range parsed.Fragments {
		fragments[f.Name] = append(fragments[f.Name], f.SelectionSet...)
	}
	var todo ast.SelectionSet
	for _, op := range parsed.Operations {
		if op.Operation == ast.Mutation {
			todo = append(todo, op.SelectionSet...)
		} else {
			names = append(names, string(op.Operation))
		}
	}
	for i := 0; i < len(todo); i++ {
		switch s := todo[i].(type) {
		case *ast.Field:
			names = append(names, s.Name)
		case *ast.InlineFragment:
			todo = append(todo, s.SelectionSet...)
		case *ast.FragmentSpread:
			todo = append(todo, fragments[s.Name]...)
			delete(fragments, s.Name)
		}
	}
	return slices.Compact(names), nil
}
