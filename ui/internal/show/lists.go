package show

import (
	"cmp"
	"net"
	"slices"
	"strconv"
	"strings"

	"agentsh/internal/undo"
	"agentsh/ui"
	"agentsh/ui/internal/gather"
)

// limit is the number of rows of a list.
func (style Style) limit() int {
	if style.Markdown {
		return 50
	}
	return 15
}

// A lister makes the sections that a session and a step have in common. With whose, a row names its steps.
type lister struct {
	*gather.Session
	limit int
}

func more(n int, listedBy string) string {
	if n <= 0 {
		return ""
	}
	return "and " + strconv.Itoa(n) + " more, which " + listedBy + " lists"
}

var changeTones = map[undo.Kind]ui.Tone{undo.Added: ui.Good, undo.Deleted: ui.Bad, undo.Modified: ui.Caution, undo.Renamed: ui.Caution}

func (l lister) changes(all *gather.Changes, whose bool) section {
	s := section{title: "Changed", footer: more(all.Count()-l.limit, "agentsh diff --stat")}
	if all.Logged {
		s.footer = more(all.Count()-l.limit, "agentsh log --all")
	}
	for i := range all.Listed[:min(len(all.Listed), l.limit)] {
		c := &all.Listed[i]
		name := l.Name(c.Path)
		if c.From != "" {
			name = l.Name(c.From) + " -> " + name
		} else if c.Directory {
			name += "/"
		}
		row := []cell{toned(changeTones[c.Kind], string(c.Kind)), {text: ui.Escape(name), code: true, whole: true}}
		if whose {
			row = append(row, by(gather.By{Steps: l.StepsOf(c)}))
		}
		s.rows = append(s.rows, row)
	}
	for _, f := range all.Folds[:min(len(all.Folds), l.limit)] {
		s.rows = append(s.rows, []cell{plain("changed"), code(ui.Escape(f.Path) + "/"), faint(ui.Count(f.Changes, "file"))})
	}
	for _, r := range all.Refs[:min(len(all.Refs), l.limit)] {
		s.rows = append(s.rows, []cell{plain("git"), code(ui.Escape(r.Name)), {text: ui.Escape(refValue(r.Old) + " -> " + refValue(r.New)), tone: ui.Faint, code: true}})
	}
	return s
}

func refValue(value string) string {
	if target, symbolic := strings.CutPrefix(value, "ref: "); symbolic {
		return target
	}
	return cmp.Or(value[:min(len(value), 8)], "none")
}

func by(b gather.By) cell {
	const named = 5
	var parts []string
	for _, n := range b.Steps[:min(len(b.Steps), named)] {
		parts = append(parts, strconv.Itoa(n))
	}
	switch {
	case len(b.Steps) > named:
		parts = append(parts, "…")
		fallthrough
	case len(b.Steps) > 1:
		parts[0] = "steps " + parts[0]
	case len(b.Steps) == 1:
		parts[0] = "step " + parts[0]
	}
	if b.Agent {
		parts = slices.Insert(parts, 0, "the agent")
	}
	return faint(strings.Join(parts, ", "))
}

func (l lister) runsLater() section {
	s := section{title: "Runs later"}
	for _, path := range l.RunsLater {
		s.rows = append(s.rows, []cell{{text: ui.Escape(path), tone: ui.Caution, code: true, whole: true}})
	}
	return s
}

func (l lister) destinations(whose bool) section {
	s := section{title: "Connected to", footer: more(len(l.Destinations)+l.MoreDestinations-l.limit, "agentsh log --type net_connect")}
	for _, d := range l.Destinations[:min(len(l.Destinations), l.limit)] {
		about := cell{tone: ui.Faint, code: true}
		if len(d.Addresses) > 0 {
			about.text = ui.Escape(d.Addresses[0])
		} else if d.Port == 53 {
			about = faint("name lookups")
		}
		if len(d.Addresses) > 1 {
			about.text += " and " + strconv.Itoa(len(d.Addresses)-1) + " more"
		}
		row := []cell{code(ui.Escape(net.JoinHostPort(d.Host, strconv.Itoa(d.Port)))), about}
		if whose {
			row = append(row, by(d.By))
		}
		s.rows = append(s.rows, row)
	}
	return s
}

func (l lister) denials(whose bool) section {
	s, examples := section{title: "Denied"}, max(l.limit/5, 1)
	// Probes come last.
	rules := slices.Clone(l.Rules)
	slices.SortStableFunc(rules, func(a, b *gather.Rule) int {
		return strings.Compare(strconv.FormatBool(a.Quiet), strconv.FormatBool(b.Quiet))
	})
	for _, rule := range rules {
		text := rule.Name + " (" + strconv.Itoa(rule.Count)
		if rule.Outcome != "denied" {
			text += ", " + rule.Outcome
		} else if rule.Quiet {
			text += ", without a line"
		}
		if text += ")"; rule.Message != "" && !rule.Quiet {
			text += ": " + rule.Message
		}
		s.rows = append(s.rows, []cell{code(text)})
		left := rule.Count
		for _, r := range rule.Requests[:min(len(rule.Requests), examples)] {
			row := []cell{{}, {text: r.Text, code: true, whole: true}}
			if left -= r.Count; whose {
				row[1].text = ui.Shorten(r.Text, 2*maxColumn)
				row = append(row, by(r.By))
			}
			s.rows = append(s.rows, row)
		}
		if len(rule.Requests) > examples {
			s.rows = append(s.rows, []cell{{}, faint(more(left, "agentsh log --denied"))})
		}
	}
	return s
}

func (l lister) warnings() section {
	s := section{title: "Warnings", footer: more(len(l.Warnings)-l.limit/3, "agentsh log --type warning")}
	for _, text := range l.Warnings[:min(len(l.Warnings), l.limit/3)] {
		s.rows = append(s.rows, []cell{{text: ui.Escape(text), code: true, whole: true}})
	}
	return s
}
