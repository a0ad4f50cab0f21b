package released

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// A log is one that the release wrote, with what its verify said of it.
type log struct {
	// name is for the review commands, and variable makes a shell write there.
	name, variable, file string
	events               int
	recordings, head     string
	// shown is some text from each of its recordings.
	shown []string
}

func (r *release) logs() []log {
	file := r.dir + "/events.jsonl"
	logs := []log{
		{name: "shop", variable: "AGENTSH_SESSION=shop", file: r.State + "/sessions/shop/events.jsonl", shown: []string{"piped", "to stderr", "漢字", "the end"}},
		{name: file, variable: "AGENTSH_EVENTS=" + file, file: file, shown: []string{"filed", "Permission denied"}},
	}
	said := regexp.MustCompile(`(\d+) events, (\d+ recording).*\nhead (\w+)`).FindAllStringSubmatch(r.read(r.dir+"/verified"), -1)
	for i := range logs {
		logs[i].events, _ = strconv.Atoi(said[i][1])
		logs[i].recordings, logs[i].head = said[i][2], said[i][3]
	}
	return logs
}

// denials has the rule of each kind of refusal in both logs.
var denials = []string{"hide-env", "ssh-keys", "frozen", "outside-workspace", "no-id", "ask-date", "no-usr2", "no-routes", "AF_ALG", "getpriority", "blocked.test"}

func TestEveryReviewCommandReadsTheLogsWhole(t *testing.T) {
	eachRelease(t, func(r *release) {
		if list := r.agentsh("sessions"); !regexp.MustCompile(`(?m)^shop .* /home/dev/shop +8 +28 +4 +17 \(would deny 2\)`).MatchString(list) {
			r.t.Errorf("sessions:\n%s", list)
		}
		for _, l := range r.logs() {
			stored := r.read(l.file)
			verified := r.agentsh("verify", l.name)
			r.contains("verify", verified, fmt.Sprint(l.events, " events"), l.recordings, "head "+l.head)
			if strings.Contains(verified, "note") {
				r.t.Errorf("verify has doubts:\n%s", verified)
			}

			if r.agentsh("log", "--json", "--all", l.name) != stored {
				r.t.Errorf("log --json changes %s", l.name)
			}
			if lines := regexp.MustCompile(`(?m)^\s*\d\d:\d\d:\d\d`).FindAllString(r.agentsh("log", "--all", l.name), -1); len(lines) < l.events {
				r.t.Errorf("log --all shows %d of %d events", len(lines), l.events)
			}
			r.contains("show", r.agentsh("show", l.name), append(denials, "bash work", `caf\xe9`, "cannot be undone")...)
			r.contains("log", r.agentsh("log", l.name), "mkdir build", `caf\xe9`)
			r.contains("log --denied", r.agentsh("log", "--denied", l.name), append(denials, `/home/dev/r\xe9sum\xe9`)...)
			r.contains("replay", r.agentsh("replay", "--idle", "0", l.name), l.shown...)
			r.contains("report", r.agentsh("report", l.name), append(append(denials, `caf\\xe9`, "mkfifo build/pipe"), l.shown...)...)

			learned := r.Exec("agentsh", "learn", l.name)
			r.contains("learn", learned.Stdout+learned.Stderr, `commands: ["id"]`, "/home/dev/shop/.env", "SIGUSR2", "blocked.test", "INTERNAL_KEY", "getpriority")
			r.Write("learned.yaml", learned.Stdout)
			if checked := r.Exec("agentsh", "check", "learned.yaml"); checked.Status != "0" {
				r.t.Errorf("what learn printed does not load: %+v", checked)
			}

			if r.read(l.file) != stored {
				r.t.Errorf("reading has changed %s", l.name)
			}
		}
	})
}

func TestTheLogsCanBeAppendedTo(t *testing.T) {
	eachRelease(t, func(r *release) {
		for _, l := range r.logs() {
			stored := r.read(l.file)
			if result := r.Exec("env", l.variable, "agentsh", "--record", "-c", `/bin/echo today | tee new; : >"$OUTSIDE/new"`); result.Stdout != "today\n" {
				r.t.Fatal(result)
			}
			added, kept := strings.CutPrefix(r.read(l.file), stored)
			if !kept {
				r.t.Fatalf("the release's events in %s have changed", l.name)
			}
			r.contains("the new events", added, fmt.Sprintf(`"seq":%d,`, l.events+1))
			r.contains("verify", r.agentsh("verify", "--head", l.head, l.name), fmt.Sprint(l.events+strings.Count(added, "\n"), " events"))
			r.contains("log --denied", r.agentsh("log", "--denied", l.name), append(denials, r.Outside+"/new")...)
			r.contains("show", r.agentsh("show", l.name), "bash work", "tee new")
			r.contains("replay", r.agentsh("replay", "--idle", "0", l.name), append(l.shown, "today")...)
			r.contains("report", r.agentsh("report", l.name), append(l.shown, "no-usr2", "tee new")...)
		}
	})
}

// Only the release's lock file can tell that a log is missing its last invocation.
func TestACutIsStillFound(t *testing.T) {
	eachRelease(t, func(r *release) {
		for _, l := range r.logs() {
			r.must(os.Truncate(l.file, int64(strings.LastIndex(r.read(l.file), `{"type":"session_start"`))))
			if result := r.Exec("agentsh", "verify", l.name); result.Status != "1" || !strings.Contains(result.Stdout+result.Stderr, "cut off") {
				r.t.Errorf("%s: %+v", l.name, result)
			}
		}
	})
}

// The ledger says that date was approved for the whole session.
func TestAnApprovalStillHolds(t *testing.T) {
	eachRelease(t, func(r *release) {
		for session, want := range map[string]string{"shop": "0", "other": "126"} {
			result := r.Exec("env", "AGENTSH_SESSION="+session, "agentsh", "--policy", r.dir+"/policies/own.yaml", "--workspace", r.Work, "-c", "/usr/bin/date -u")
			if result.Status != want {
				r.t.Errorf("in the session %s: %+v", session, result)
			}
		}
	})
}
