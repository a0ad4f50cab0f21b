package harness

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"agentsh/sandbox/audit/audittest"
)

// An Event is a line of a log. It is read with encoding/json, not by the product's reader.
type Event struct {
	Line   string
	fields any
}

// Get returns the field at a path such as "policy.rule" or "argv.0". A list's items are joined by spaces.
func (e Event) Get(key string) (text string, ok bool) {
	value := e.fields
	for name := range strings.SplitSeq(key, ".") {
		switch v := value.(type) {
		case map[string]any:
			if value, ok = v[name]; !ok {
				return "", false
			}
		case []any:
			i, err := strconv.Atoi(name)
			if err != nil || i < 0 || i >= len(v) {
				return "", false
			}
			value = v[i]
		default:
			return "", false
		}
	}
	if list, ok := value.([]any); ok {
		return strings.TrimSuffix(fmt.Sprintln(list...), "\n"), true
	}
	return fmt.Sprint(value), true
}

func (e Event) String() string { return e.Line }

func (e Event) matches(match string) bool {
	at := strings.IndexAny(match, "=~")
	if at < 0 {
		key, absent := strings.CutPrefix(match, "!")
		_, ok := e.Get(key)
		return ok != absent
	}
	text, ok := e.Get(match[:at])
	if match[at] == '=' {
		return ok && text == match[at+1:]
	}
	return ok && regexp.MustCompile(match[at+1:]).MatchString(text)
}

// Events returns the events in $STATE that have all of KEY=TEXT, KEY~REGEXP, KEY and !KEY.
func (b *Box) Events(matches ...string) []Event {
	return b.find(sessionLogs(b.State), matches)
}

// ResetEvents makes Events forget those written so far.
func (b *Box) ResetEvents() {
	for _, log := range slices.AppendSeq(sessionLogs(b.State), maps.Keys(b.seen)) {
		b.seen[log] = len(readLines(log))
	}
}

func (b *Box) find(logs, matches []string) (found []Event) {
	for _, log := range logs {
		lines := readLines(log)
		b.seen[log] = min(b.seen[log], len(lines))
		for _, line := range lines[b.seen[log]:] {
			e := Event{Line: string(line)}
			decoder := json.NewDecoder(bytes.NewReader(line))
			decoder.UseNumber()
			if decoder.Decode(&e.fields) == nil && !slices.ContainsFunc(matches, func(m string) bool { return !e.matches(m) }) {
				found = append(found, e)
			}
		}
	}
	return found
}

func sessionLogs(state string) []string {
	sessions, _ := os.ReadDir(filepath.Join(state, "sessions"))
	var logs []string
	for _, session := range sessions {
		logs = append(logs, filepath.Join(state, "sessions", session.Name(), "events.jsonl"))
	}
	return logs
}

// readLines leaves out a last line that is still being written.
func readLines(log string) [][]byte {
	text, _ := os.ReadFile(log)
	lines := bytes.Split(text, []byte("\n"))
	return lines[:len(lines)-1]
}

// validateLogs holds every .jsonl file under dir to the schema.
func validateLogs(t *testing.T, dir string) {
	_ = filepath.WalkDir(dir, func(log string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() || filepath.Ext(log) != ".jsonl" {
			return nil
		}
		for i, line := range readLines(log) {
			if err := audittest.Validate(line); err != nil {
				t.Errorf("%s:%d: %v\n%.2000s", log, i+1, err, line)
				break
			}
		}
		return nil
	})
}
