// Package report writes a session as one HTML page. It imports audit, undo, ui and ui's other packages.
//
// The markup is fixed. All that comes from the session is JSON, which the page's script puts into text nodes,
// and the page's content security policy allows that script, its style sheet and nothing else.
package report

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"io"
	"strings"

	"agentsh/sandbox/audit"
)

//go:embed page
var files embed.FS

// Write writes the session's report. A damaged log or recording is no error: the page says what is wrong.
func Write(w io.Writer, s audit.Session) error {
	p, err := newPage(s)
	if err != nil {
		return err
	}
	// Marshal escapes "<", so no text can end the element that holds it.
	data, err := json.Marshal(p)
	if err != nil {
		return err
	}
	style, script := joined("page.css", "player.css"), joined("list.js", "player.js", "rows.js", "page.js")
	before, after, _ := strings.Cut(strings.NewReplacer(
		"{{style}}", style, "{{style hash}}", cspHash(style), "{{script}}", script, "{{script hash}}", cspHash(script),
	).Replace(joined("page.html")), "{{data}}")
	for _, part := range [...][]byte{[]byte(before), data, []byte(after)} {
		if _, err := w.Write(part); err != nil {
			return err
		}
	}
	return nil
}

func joined(names ...string) (text string) {
	for _, name := range names {
		data, _ := files.ReadFile("page/" + name)
		text += string(data)
	}
	return text
}

func cspHash(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "sha256-" + base64.StdEncoding.EncodeToString(sum[:])
}
