package review

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"agentsh/sandbox/audit"
	"agentsh/ui/internal/digest"
)

// A Filter picks events. The zero value picks all.
type Filter struct {
	Denied bool
	// Types holds types, or their first words: "file" stands for every file_ type.
	Types []audit.Type
	Since time.Time
}

func (f *Filter) picks(e *audit.Event) bool {
	if f.Denied && !digest.IsDenial(e) || !f.Since.IsZero() && e.Timestamp.Before(f.Since) {
		return false
	}
	return len(f.Types) == 0 || slices.ContainsFunc(f.Types, func(t audit.Type) bool { return covers(t, e.Type) })
}

func covers(name, t audit.Type) bool {
	rest, ok := strings.CutPrefix(string(t), string(name))
	return ok && (rest == "" || rest[0] == '_')
}

// ParseTypes reads the values of --type. A misspelt one would otherwise look like a quiet session.
func ParseTypes(names []string) (types []audit.Type, err error) {
	for _, name := range names {
		t := audit.Type(strings.ToLower(strings.TrimSpace(name)))
		if t == "exec" {
			t = audit.TypeExec
		}
		if !slices.ContainsFunc(audit.Types(), func(known audit.Type) bool { return covers(t, known) }) {
			return nil, fmt.Errorf("--type: no event has the type %q\nhint: use execve, file, unix_socket_op, net_connect, signal, "+
				"seccomp, session, approval, recording or warning, or a whole type such as file_delete", name)
		}
		types = append(types, t)
	}
	return types, nil
}

// ParseSince reads the value of --since: an age, or a time, which is local unless it says otherwise.
func ParseSince(text string, now time.Time) (time.Time, error) {
	if age, err := time.ParseDuration(text); err == nil && age >= 0 {
		return now.Add(-age), nil
	}
	if number, ok := strings.CutSuffix(text, "d"); ok {
		if days, err := strconv.ParseUint(number, 10, 16); err == nil {
			return now.AddDate(0, 0, -int(days)), nil
		}
	}
	for _, layout := range [...]string{
		time.RFC3339, time.DateTime, time.DateOnly, "2006-01-02T15:04:05", "2006-01-02 15:04", "2006-01-02T15:04",
	} {
		if t, err := time.ParseInLocation(layout, text, now.Location()); err == nil {
			return t, nil
		}
	}
	for _, layout := range [...]string{time.TimeOnly, "15:04"} {
		if t, err := time.Parse(layout, text); err == nil {
			t = time.Date(now.Year(), now.Month(), now.Day(), t.Hour(), t.Minute(), t.Second(), 0, now.Location())
			if t.After(now) {
				t = t.AddDate(0, 0, -1)
			}
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("--since: %q is no time\nhint: give an age (90s, 10m, 2h, 3d), 14:30, 2026-03-04 or 2026-03-04T14:30:00Z", text)
}
