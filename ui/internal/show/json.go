package show

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"agentsh/internal/later"
	"agentsh/internal/steps"
	"agentsh/internal/undo"
	"agentsh/sandbox/audit"
	"agentsh/ui/changes"
	"agentsh/ui/internal/gather"
)

// A Head is what show and sessions both say of a session.
type Head struct {
	ID         string    `json:"session_id"`
	Workspace  string    `json:"workspace"`
	Agent      string    `json:"agent,omitempty"`
	Started    time.Time `json:"started"`
	DurationMS int64     `json:"duration_ms"`
	State      string    `json:"state"`
	ExitStatus *int      `json:"exit_status"`
}

// Totals count a session.
type Totals struct {
	Steps     int `json:"steps"`
	Failed    int `json:"failed"`
	Commands  int `json:"commands"`
	Changes   int `json:"changes"`
	Denials   int `json:"denials"`
	WouldDeny int `json:"would_deny"`
}

// Count returns the head and the totals.
func Count(s *gather.Session) (Head, Totals) {
	h := Head{s.ID, s.Workspace, s.Agent, s.Start.UTC(), s.End.Sub(s.Start).Milliseconds(), State(s), nil}
	if s.Ending != nil && h.State != "running" {
		h.ExitStatus = s.Ending.ExitStatus
	}
	return h, Totals{len(s.Steps), s.Failed(), s.Commands, s.Files.Count(), s.Denials, s.WouldDeny}
}

type sessionJSON struct {
	Head
	Totals       Totals            `json:"totals"`
	RunsLater    []string          `json:"runs_later"`
	GitSettings  []later.Entry     `json:"runs_later_settings"`
	Steps        []stepJSON        `json:"steps"`
	Files        []changeJSON      `json:"files"`
	Folded       []changes.Fold    `json:"folded"`
	Destinations []destinationJSON `json:"destinations"`
	Denied       []ruleJSON        `json:"denied"`
	Warnings     []string          `json:"warnings"`
	Notes        []string          `json:"notes"`
	audit.Losses
}

type stepJSON struct {
	Step       int           `json:"step"`
	Kind       steps.Kind    `json:"kind"`
	Command    string        `json:"command"`
	Cwd        string        `json:"cwd"`
	Started    time.Time     `json:"started"`
	ExitStatus *int          `json:"exit_status"`
	DurationMS int64         `json:"duration_ms"`
	Changes    int           `json:"changes"`
	Denials    int           `json:"denials"`
	WouldDeny  int           `json:"would_deny,omitempty"`
	Running    bool          `json:"running,omitempty"`
	Undone     bool          `json:"undone,omitempty"`
	Limit      string        `json:"limit,omitempty"`
	Processes  []processJSON `json:"processes,omitempty"`
	Output     string        `json:"output,omitempty"`
	OutputCut  bool          `json:"output_cut,omitempty"`
}

type processJSON struct {
	PID     int    `json:"pid"`
	Depth   int    `json:"depth"`
	Command string `json:"command"`
	Outcome string `json:"outcome,omitempty"`
}

type changeJSON struct {
	Path   string    `json:"path"`
	Change undo.Kind `json:"change"`
	From   string    `json:"from,omitempty"`
	Steps  []int     `json:"steps"`
}

type byJSON struct {
	Steps []int `json:"steps"`
	Agent bool  `json:"by_agent,omitempty"`
	Count int   `json:"count"`
}

type destinationJSON struct {
	Host      string   `json:"host"`
	Port      int      `json:"port"`
	Addresses []string `json:"addresses"`
	byJSON
}

type ruleJSON struct {
	Rule     string   `json:"rule"`
	Outcome  string   `json:"outcome"`
	Message  string   `json:"message,omitempty"`
	Requests []string `json:"requests"`
	byJSON
}

// each makes a list that is never null.
func each[From, To any](list []From, convert func(From) To) []To {
	all := make([]To, len(list))
	for i, item := range list {
		all[i] = convert(item)
	}
	return all
}

func list[T any](items []T) []T { return append([]T{}, items...) }

// JSON writes a session or, unless only is nil, the same with its lists narrowed to that step.
func JSON(w io.Writer, s *gather.Session, only *gather.Step) error {
	shown, files := s.Steps, s.Files
	if only != nil {
		shown, files = []*gather.Step{only}, s.ChangesOf(only)
	}
	whose := func(b gather.By) byJSON { return byJSON{list(b.Steps), b.Agent, b.Count} }
	out := sessionJSON{
		RunsLater:   each(s.Later, func(e later.Entry) string { return e.Path }),
		GitSettings: list(slices.DeleteFunc(slices.Clone(s.Later), func(e later.Entry) bool { return e.Settings == nil })),
		Folded:      list(files.Folds), Warnings: list(s.Warnings), Notes: list(s.Notes), Losses: s.Losses,
		Steps: each(shown, func(step *gather.Step) stepJSON { return stepOf(step, s.Processes) }),
		Files: each(files.Listed, func(c gather.Change) changeJSON {
			return changeJSON{s.Name(c.Path), c.Kind, s.Name(c.From), list(s.StepsOf(&c))}
		}),
		Destinations: each(s.Destinations, func(d *gather.Destination) destinationJSON {
			return destinationJSON{d.Host, d.Port, list(d.Addresses), whose(d.By)}
		}),
		Denied: each(s.Rules, func(r *gather.Rule) ruleJSON {
			return ruleJSON{r.Name, r.Outcome, r.Message, each(r.Requests, func(r *gather.Request) string { return r.Text }), whose(r.By)}
		}),
	}
	out.Head, out.Totals = Count(s)
	return Encode(w, out)
}

func stepOf(step *gather.Step, processes []*gather.Process) stepJSON {
	out := stepJSON{
		Step: step.Number, Kind: step.Kind, Command: step.Command, Cwd: step.Dir, Started: step.Time.UTC(), DurationMS: step.Duration.Milliseconds(),
		Changes: step.Changes, Denials: step.Denials, WouldDeny: step.WouldDeny, Running: step.Running, Undone: step.Undone,
		Limit: step.Limit, Output: step.Output, OutputCut: step.Cut,
		Processes: each(processes, func(p *gather.Process) processJSON { return processJSON{p.PID, p.Depth, p.Command, p.Outcome} }),
	}
	if step.Status >= 0 {
		out.ExitStatus = &step.Status
	}
	return out
}

// Encode writes a line of JSON. It spells out DEL and the C1 controls, which JSON allows and a terminal obeys.
func Encode(w io.Writer, value any) error {
	var text, safe bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err
	}
	for _, r := range text.String() {
		if r >= 0x7f && r < 0xa0 {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	_, err := safe.WriteTo(w)
	return err
}
