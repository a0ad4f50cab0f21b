package report

import (
	"slices"

	"agentsh/sandbox/audit"
	"agentsh/ui"
	"agentsh/ui/internal/digest"
	"agentsh/ui/internal/gather"
	"agentsh/ui/internal/show"
	"agentsh/ui/report/internal/film"
)

// A page is the data for the page's script.
type page struct {
	Session   string `json:"session"`
	Start     int64  `json:"start"`
	Duration  string `json:"duration"`
	Ending    string `json:"ending"`
	Workspace string `json:"workspace"`
	Policy    string `json:"policy"`
	Mode      string `json:"mode"`
	Agent     string `json:"agent"`
	Remote    string `json:"remote"`
	Totals    totals `json:"totals"`

	Head       string   `json:"head"`
	Incomplete bool     `json:"incomplete"`
	Faults     []string `json:"faults"`
	Notes      []string `json:"notes"`

	Steps        list[step]    `json:"steps"`
	Files        list[file]    `json:"files"`
	Denials      list[item]    `json:"denials"`
	Destinations list[item]    `json:"destinations"`
	Sockets      list[item]    `json:"sockets"`
	Notable      list[item]    `json:"notable"`
	Processes    list[program] `json:"processes"`
	// Diffs are referred to by their place, from 1.
	Diffs []string   `json:"diffs"`
	Film  *film.Film `json:"film"`
}

// totals are those of show.
type totals struct {
	Steps        int `json:"steps"`
	Failed       int `json:"failed"`
	Changes      int `json:"changes"`
	Denials      int `json:"denials"`
	WouldDeny    int `json:"wouldDeny"`
	Destinations int `json:"destinations"`
}

// A builder has what a page is made from.
type builder struct {
	*page
	session *gather.Session
	events  *collector
	forest  forest
	secrets *secrets
	diffs   diffs
}

func newPage(source audit.Session) (*page, error) {
	verified, err := audit.Verify(source, "")
	if err != nil {
		return nil, err
	}
	recordings, err := source.Recordings()
	if err != nil {
		return nil, err
	}
	b := &builder{page: &page{}, events: newCollector(len(recordings) > 0), secrets: newSecrets()}
	b.forest.trees, b.diffs.places = map[int]*tree{}, map[string]int{}
	if b.session, err = gather.Read(source, gather.Options{Each: b.add}); err != nil {
		return nil, err
	}
	defer b.session.Close()
	// Only now are all the secrets known.
	b.secrets.finish(b.session, verified)
	b.summarise(verified)
	b.Film = film.New(b.secrets.values)
	for _, path := range recordings {
		if damaged, err := b.Film.Add(path); err != nil {
			b.Notes = append(b.Notes, ui.Escape(err.Error()))
		} else if damaged > 0 {
			b.Notes = append(b.Notes, ui.Escape(path)+": left out "+ui.Count(damaged, "damaged line"))
		}
	}
	b.events.fill(b.page, b.secrets)
	b.Files, b.Processes = b.files(b.session.Files, new(budget), true), b.forest.flatten(0, b.secrets)
	b.addSteps()
	return b.page, nil
}

func (b *builder) add(e *audit.Event, in *gather.Step) {
	number := 0
	if in != nil {
		number = in.Number
	}
	b.secrets.add(e)
	if b.events.add(e, number); e.Type == audit.TypeExec {
		b.forest.add(e, number)
	}
}

func (b *builder) summarise(v audit.Verification) {
	s := b.session
	b.Session, b.Start, b.Duration = ui.Escape(s.ID), s.Start.UnixMilli(), digest.Duration(s.End.Sub(s.Start))
	b.Workspace, b.Policy, b.Mode = ui.Escape(s.Workspace), ui.Escape(s.Policy), ui.Escape(s.Mode)
	b.Agent, b.Remote = ui.Escape(s.Agent), ui.Escape(s.Remote)
	if b.Ending = show.State(s); b.Ending == "ended" && s.Ending != nil {
		_, b.Ending = digest.What(s.Ending, false)
	}
	b.Totals = totals{len(s.Steps), s.Failed(), s.Files.Count(), s.Denials, s.WouldDeny, len(s.Destinations)}
	b.Head, b.Incomplete = v.Head, s.Losses != audit.Losses{}
	for _, f := range v.Faults {
		b.Faults = append(b.Faults, ui.Escape(f.String()))
	}
	notes := slices.Clone(s.Notes)
	for _, path := range s.RunsLater {
		notes = append(notes, path+" was changed, and something outside the sandbox will run it")
	}
	for _, f := range v.Notes {
		notes = append(notes, f.String())
	}
	for _, note := range notes {
		b.Notes = append(b.Notes, b.secrets.text(note))
	}
}
