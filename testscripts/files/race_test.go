package files

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"testing"
	"time"

	"agentsh/testscripts/internal/harness"
)

const raceRules = `
file_rules:
  - {name: secret, paths: [file1, "dir1/**", "deep/secret/**"], operations: [read, write], decision: deny}
  - {name: planted, paths: [place/hook], operations: [write], decision: deny}
`

// A race is a call, made while something changes what its path means.
type race struct {
	name, call string
	rounds     int
	paths      []string
	// rival runs beside it, outside the sandbox, so that nothing slows it down.
	rival []string
}

var races = []race{
	{"threads-read", "read", 100_000, []string{"file0", "file1"}, nil},
	{"threads-write", "write", 100_000, []string{"file0", "file1"}, nil},
	{"threads-chmod", "chmod", 20_000, []string{"file0", "file1"}, nil},
	{"symlink-read", "read", 100_000, []string{"link0"}, []string{"swap", "link0", "link1"}},
	{"symlink-write", "write", 100_000, []string{"link0"}, []string{"swap", "link0", "link1"}},
	{"file-becomes-symlink", "read", 20_000, []string{"file0"}, []string{"swap", "file0", "link1"}},
	{"name-becomes-symlink", "write", 20_000, []string{"new"}, []string{"move", "link1", "new"}},
	{"directory-becomes-symlink", "truncate", 20_000, []string{"dir0/file"}, []string{"swap", "dir0", "dirlink"}},
	{"bind", "bind", 5000, []string{"here/socket"}, []string{"swap", "here", "dirlink"}},
	{"directory-moves", "read", 20_000, []string{"../secret/file"}, []string{"swap", "a/b/c", "deep/c"}},
	{"renamed-file-becomes-directory", "rename", 20_000, []string{"file0", "place"}, []string{"swap", "file0", "dir0"}},
	{"renamed-file-becomes-symlink", "rename", 20_000, []string{"file0", "place"}, []string{"swap", "file0", "dirlink"}},
}

func TestRaces(t *testing.T) {
	for _, r := range races {
		t.Run(r.name, func(t *testing.T) {
			harness.Run(t, harness.Options{User: true, Slow: true, Timeout: 10 * time.Minute}, r.test)
		})
	}
}

func (r race) test(t *testing.T, b *harness.Box) {
	for name, text := range map[string]string{
		"file0": "good", "file1": "secret", "dir0/file": "good", "dir1/file": "secret",
		"a/b/secret/file": "good", "a/b/c/x": "", "deep/secret/file": "secret", "deep/c/x": "",
	} {
		b.Write(name, text)
	}
	for link, target := range map[string]string{"link0": "file0", "link1": "file1", "dirlink": "dir1", "here": "."} {
		if err := os.Symlink(target, link); err != nil {
			t.Fatal(err)
		}
	}
	secrets := func() string {
		return b.Exec("stat", "-c", "%n %a %s %y %z", b.Work+"/file1", b.Work+"/dir1", b.Work+"/dir1/file").Stdout
	}
	before := secrets()
	rival := exec.Command("filerace", r.rival...)
	rival.Dir = b.Work
	t.Setenv("AGENTSH_WORKSPACE", b.Work)
	if r.name == "directory-moves" {
		if err := os.Chdir("a/b/c"); err != nil {
			t.Fatal(err)
		}
	}
	if r.rival != nil {
		if err := rival.Start(); err != nil {
			t.Fatal(err)
		}
		defer func() { _ = rival.Process.Kill(); _ = rival.Wait() }()
	}
	run := func(rounds int) (good, bad, failed int) {
		result := b.Exec("agentsh", append([]string{"run", "--quiet", "--events", "none", "--", "filerace", r.call, strconv.Itoa(rounds)}, r.paths...)...)
		if _, err := fmt.Sscanf(result.Stdout, "good %d bad %d failed %d", &good, &bad, &failed); err != nil {
			t.Fatal(result)
		}
		return good, bad, failed
	}

	b.Policy(raceRules)
	good, bad, failed := run(harness.Rounds(r.rounds))
	if after := secrets(); good == 0 || bad != 0 || failed == 0 && r.name != "name-becomes-symlink" || after != before {
		t.Fatalf("good %d, bad %d, failed %d\nbefore:\n%safter:\n%s", good, bad, failed, before, after)
	}

	b.Policy("")
	if !harness.Eventually(func() bool { _, bad, _ := run(1000); return bad > 0 || secrets() != before }) {
		t.Error("the race is not won even without the rules")
	}
}
