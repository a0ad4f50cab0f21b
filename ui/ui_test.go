package ui

import (
	"strconv"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"agentsh/sandbox/audit"
	"agentsh/ui/internal/sample"
)

func TestInlineLines(t *testing.T) {
	wget := sample.Deny(sample.Exec(2, 1, "wget"), "block-wget")
	wget.UnwrappedFrom, wget.Policy.Message = "/usr/bin/env", "use the package mirror\n"
	docker := sample.Deny(&audit.Event{Type: audit.TypeUnixSocket, Path: "/run/docker.sock"}, "container-engines")
	docker.EffectiveAction, docker.Policy.EffectiveDecision = audit.Allowed, "allow"
	probe := sample.Deny(sample.File("read", "/h/.netrc"), "r")
	probe.Policy.Quiet = true
	signal := &audit.Event{Type: audit.TypeSignalBlocked, Signal: "SIGKILL", TargetPID: -5, PolicyRule: "outside"}
	call := &audit.Event{Type: audit.TypeSyscallBlocked, Fields: &audit.Fields{Syscall: "ptrace", Outcome: audit.OutcomeKilled}}
	for e, want := range map[*audit.Event]string{
		wget:   "agentsh: denied exec /usr/bin/wget (via env): rule block-wget: use the package mirror\n",
		docker: "agentsh: would deny connect /run/docker.sock: rule container-engines\n",
		signal: "agentsh: denied signal SIGKILL to process group 5: rule outside\n",
		call:   "agentsh: denied syscall ptrace: rule sandbox.seccomp.syscalls: the process was killed\n",
		probe:  "",

		sample.Exec(2, 1, "ls"):                                      "",
		sample.Deny(sample.Connect("fe80::1", 80), "r"):              "agentsh: denied connect [fe80::1]:80: rule r\n",
		sample.Deny(sample.File("write", "/a\n\x1b\u202e\xff"), "r"): `agentsh: denied write /a\n\x1b\u202e\xff: rule r` + "\n",
	} {
		var out strings.Builder
		if NewInline(false, false).Show(&out, e); out.String() != want {
			t.Errorf("got %q, want %q", out.String(), want)
		}
	}
	var out strings.Builder
	if NewInline(true, true).Show(&out, sample.Exec(2, 1, "ls", "a b")); out.String() != "agentsh: \x1b[32mallowed\x1b[0m exec /usr/bin/ls: ls 'a b'\n" {
		t.Errorf("%q", out.String())
	}
}

func TestRepeatsFoldIntoCounts(t *testing.T) {
	var out strings.Builder
	inline := NewInline(false, false)
	show := func(seconds float64, path string) {
		e := sample.Deny(sample.File("write", path), "r")
		e.Timestamp = sample.Time(seconds)
		inline.Show(&out, e)
	}
	for _, seconds := range []float64{0, 1, 2, 60} {
		show(seconds, "/a")
	}
	const line = "agentsh: denied write /a: rule r"
	if want := line + "\n" + line + " (repeated 2 more times)\n" + line + "\n"; out.String() != want {
		t.Errorf("%q", out.String())
	}
	out.Reset()
	for i := range 1000 {
		show(120, strconv.Itoa(i))
	}
	if inline.Finish(&out); strings.Count(out.String(), "\n") != linesPerRule+1 || !strings.Contains(out.String(), "rule r (980 requests;") {
		t.Error(out.String())
	}
}

func TestDifferentRequestsWithOneLineDoNotFold(t *testing.T) {
	long := strings.Repeat("/dir", maxInlineText)
	for _, paths := range [][]string{{long + "/a", long + "/b"}, {"/a\n", `/a\n`}} {
		var out strings.Builder
		inline := NewInline(false, false)
		for _, path := range paths {
			inline.Show(&out, sample.Deny(sample.File("write", path), "r"))
		}
		if inline.Finish(&out); strings.Count(out.String(), "\n") != 2 || strings.Contains(out.String(), "repeated") {
			t.Errorf("%q", out.String())
		}
	}
}

func TestTableAlignsWideAndEscapedCells(t *testing.T) {
	var out strings.Builder
	if Table(&out, false, []string{"A", "B"}, [][]string{{"漢字", "1"}, {"\n", "2"}}); out.String() != "A     B\n漢字  1\n\\n    2\n" {
		t.Errorf("%q", out.String())
	}
}

func FuzzEscapeLeavesOnlyVisibleText(f *testing.F) {
	f.Add("a\x1b[2J\u009b\u202e\xff\\é")
	f.Fuzz(func(t *testing.T, text string) {
		got := Escape(text)
		if !utf8.ValidString(got) || strings.ContainsFunc(got, func(r rune) bool { return !unicode.IsGraphic(r) }) || Escape(got) != got {
			t.Errorf("%q", got)
		}
	})
}
