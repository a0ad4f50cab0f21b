// Package report writes a session as one HTML page. It imports audit, cast, ui and ui's internal packages.
//
// The markup is fixed. All that comes from the session is JSON, which the page's script puts into text nodes,
// and the page's content security policy allows that script, its style sheet and nothing else.
package report

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"io"
	"strings"

	"agentsh/sandbox/audit"
	"agentsh/ui"
	"agentsh/ui/internal/digest"
)

var (
	//go:embed page.html
	markup string
	//go:embed page.css
	styleSheet string
	//go:embed player.js
	playerScript string
	//go:embed page.js
	pageScript string
)

// A page is the data for page.js.
type page struct {
	Session   string `json:"session"`
	Start     int64  `json:"start"`
	Duration  string `json:"duration"`
	Workspace string `json:"workspace"`
	Policy    string `json:"policy"`
	Mode      string `json:"mode"`
	Agent     string `json:"agent"`
	Remote    string `json:"remote"`

	Events    int `json:"events"`
	Commands  int `json:"commands"`
	Changes   int `json:"changes"`
	Denied    int `json:"denied"`
	WouldDeny int `json:"wouldDeny"`

	Head   string   `json:"head"`
	Faults []string `json:"faults"`
	Notes  []string `json:"notes"`

	Denials      *list `json:"denials"`
	Notable      *list `json:"notable"`
	Processes    *list `json:"processes"`
	Files        *list `json:"files"`
	Destinations *list `json:"destinations"`
	Film         *film `json:"film"`
}

// Write writes the session's report. A damaged log or recording is no error: the page says what is wrong.
func Write(w io.Writer, s audit.Session) error {
	p, err := gather(s)
	if err != nil {
		return err
	}
	// Marshal escapes "<", so no text can end the element that holds it.
	data, err := json.Marshal(p)
	if err != nil {
		return err
	}
	script := playerScript + pageScript
	before, after, _ := strings.Cut(strings.NewReplacer(
		"{{style}}", styleSheet, "{{style hash}}", cspHash(styleSheet), "{{script}}", script, "{{script hash}}", cspHash(script),
	).Replace(markup), "{{data}}")
	_, err = w.Write(append(append([]byte(before), data...), after...))
	return err
}

func cspHash(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "sha256-" + base64.StdEncoding.EncodeToString(sum[:])
}

func gather(s audit.Session) (*page, error) {
	verified, err := audit.Verify(s, "")
	if err != nil {
		return nil, err
	}
	recordings, err := s.Recordings()
	if err != nil {
		return nil, err
	}
	p := &page{Session: ui.Escape(s.ID), Head: verified.Head, Faults: texts(verified.Faults), Notes: texts(verified.Notes), Film: newFilm()}
	for _, path := range recordings {
		if damaged, err := p.Film.add(path); err != nil {
			p.Notes = append(p.Notes, ui.Escape(err.Error()))
		} else if damaged > 0 {
			p.Notes = append(p.Notes, ui.Escape(path)+": left out "+ui.Count(damaged, "damaged line"))
		}
	}
	c := newCollector(p.Film)
	if _, err := audit.Read(s.Events, c.add); err != nil {
		return nil, err
	}
	c.denials.absorb(&c.moreDenials)
	p.Denials, p.Notable, p.Processes, p.Files, p.Destinations = &c.denials, &c.notable, c.tree.flatten(), c.files(), &c.destinations
	p.summarise(c.summary)
	return p, nil
}

func (p *page) summarise(s digest.Summary) {
	p.Start, p.Duration = s.Start.UnixMilli(), digest.Duration(s.End.Sub(s.Start))
	p.Workspace, p.Policy, p.Mode = ui.Escape(s.Workspace), ui.Escape(s.Policy), ui.Escape(s.Mode)
	p.Agent, p.Remote = ui.Escape(s.Agent), ui.Escape(s.Remote)
	p.Events, p.Commands, p.Changes, p.Denied, p.WouldDeny = s.Events, s.Commands, s.Changes, s.Denials, s.WouldDeny
}

func texts(findings []audit.Finding) (lines []string) {
	for _, f := range findings {
		lines = append(lines, ui.Escape(f.String()))
	}
	return lines
}
