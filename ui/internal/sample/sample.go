// Package sample writes sessions for the tests of the review tools. Only tests may import it.
package sample

import (
	"encoding/json"
	"fmt"
	"path"
	"strconv"
	"testing"
	"time"

	"agentsh/sandbox/audit"
)

// Workspace is that of Start.
const Workspace = "/work"

// Time returns a moment so many seconds into a sample session.
func Time(seconds float64) time.Time {
	return time.Date(2026, 3, 4, 10, 30, 0, 0, time.UTC).Add(time.Duration(seconds * float64(time.Second)))
}

// Start returns a shell's session_start.
func Start(argv ...string) *audit.Event {
	return &audit.Event{
		Type: audit.TypeSessionStart, Kind: audit.KindShell, Argv: argv,
		Workspace: Workspace, Mode: "enforce", PolicyName: "built-in", PolicyHash: "0",
	}
}

// End returns a session_end.
func End(status int) *audit.Event {
	return &audit.Event{Type: audit.TypeSessionEnd, ExitStatus: &status}
}

// Exec returns an allowed execve of a program in /usr/bin.
func Exec(pid, parent int, argv ...string) *audit.Event {
	return allow(&audit.Event{Type: audit.TypeExec, PID: pid, ParentPID: parent, Depth: new(0), Filename: path.Join("/usr/bin", argv[0]), Argv: argv})
}

// File returns an allowed file operation.
func File(operation, path string) *audit.Event {
	return allow(&audit.Event{Type: audit.TypeFilePrefix + audit.Type(operation), PID: 1, Operation: operation, Path: path})
}

// Connect returns an allowed net_connect.
func Connect(address string, port int) *audit.Event {
	return allow(&audit.Event{Type: audit.TypeNetConnect, PID: 1, Address: address, Port: port})
}

func allow(e *audit.Event) *audit.Event {
	e.EffectiveAction, e.Policy = audit.Allowed, &audit.Ruling{Decision: "allow", EffectiveDecision: "allow", Rule: "usual"}
	return e
}

// Deny turns e into a denial.
func Deny(e *audit.Event, rule string) *audit.Event {
	e.EffectiveAction, e.Policy = audit.Blocked, &audit.Ruling{Decision: "deny", EffectiveDecision: "deny", Rule: rule}
	return e
}

// Cast returns a recording that starts with the sample sessions. Times and outputs take turns.
func Cast(cols, rows int, entries ...any) []byte {
	data := fmt.Appendf(nil, `{"version":2,"width":%d,"height":%d,"timestamp":%d}`+"\n", cols, rows, Time(0).Unix())
	for i := 0; i < len(entries); i += 2 {
		line, _ := json.Marshal([]any{entries[i], "o", entries[i+1]})
		data = append(append(data, line...), '\n')
	}
	return data
}

// Session writes the events, a second apart unless they have a time, in a new state directory.
func Session(t testing.TB, events ...*audit.Event) audit.Session {
	return Generate(t, len(events), func(i int) *audit.Event { return events[i] })
}

// Generate is Session for more events than memory should hold.
func Generate(t testing.TB, n int, event func(int) *audit.Event) audit.Session {
	t.Helper()
	state := t.TempDir()
	log, err := audit.Open(audit.Options{StateDir: state, SessionID: "sess_sample"})
	if err != nil {
		t.Fatal(err)
	}
	for i := range n {
		e := event(i)
		if e.Timestamp.IsZero() {
			e.Timestamp = Time(float64(i))
		}
		log.Write(e)
	}
	if err := log.Close(); err != nil {
		t.Fatal(err)
	}
	s, err := audit.Find(state, "")
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// Large writes n events that all differ: commands, changes, a flood of denials, and near the end one by the
// rule "needle".
func Large(t testing.TB, n int) audit.Session {
	return Generate(t, n, func(i int) *audit.Event {
		name := Workspace + "/node_modules/package/lib/file" + strconv.Itoa(i) + ".js"
		switch {
		case i == 0:
			return Start("bash")
		case i == n-1:
			return End(0)
		case i == n-2:
			return Deny(File("read", "/secret"), "needle")
		case i%10 == 0:
			return Deny(File("delete", name), "flood")
		case i%3 == 0:
			return Exec(i, i-3, "node", "--check", name)
		}
		return File("create", name)
	})
}
