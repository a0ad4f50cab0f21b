package files

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"agentsh/testscripts/internal/harness"
)

// These build Go programs with an empty cache, which takes minutes and makes no call that the rest do not.
const compiling = `^(TestUnshareMountNameSpaceChroot|TestExecutableDeleted)$`

// Every test of Go's own that passes bare passes wrapped, unless docs/compatibility.md names it.
func TestGoStandardLibrary(t *testing.T) {
	options := harness.Options{Isolated: true, Slow: true, Timeout: 10 * time.Minute}
	harness.Admit(t, options)
	for _, pkg := range []string{"os", "os/exec", "os/signal", "syscall", "path/filepath", "net"} {
		t.Run(strings.ReplaceAll(pkg, "/", "-"), func(t *testing.T) {
			binary, source := standardTests(t, pkg)
			harness.Run(t, options, func(t *testing.T, b *harness.Box) {
				b.Policy(trapAndAllow)
				// Some tests put a socket in the temporary directory, whose name must then be short.
				tmp, err := os.MkdirTemp("/tmp", "")
				if err != nil {
					t.Fatal(err)
				}
				defer os.RemoveAll(tmp)
				argv := []string{filepath.Join(b.Repo, binary), "-test.short", "-test.v", "-test.skip", compiling}
				if pkg == "net" {
					argv = append(argv, "-ipv4=false", "-ipv6=false")
				}
				run := func(argv ...string) string {
					cmd := exec.Command(argv[0], argv[1:]...)
					// Some of the tests race with a clock, which a busy machine must not decide.
					cmd.Dir, cmd.Env = source, append(os.Environ(), "TMPDIR="+tmp, "GO_TEST_TIMEOUT_SCALE=5")
					r := b.Finish(cmd)
					return r.Stdout + r.Stderr
				}
				wrapper := []string{"agentsh", "run", "--workspace", b.Work, "--events", "none", "--"}
				compare(t, b, pkg, run(argv...), run(append(wrapper, argv...)...))
			})
		})
	}
}

func compare(t *testing.T, b *harness.Box, pkg, bare, wrapped string) {
	docs, err := os.ReadFile(b.Repo + "/docs/compatibility.md")
	if err != nil {
		t.Fatal(err)
	}
	passed := regexp.MustCompile(`(?m)^--- PASS: (\S+) `).FindAllStringSubmatch(bare, -1)
	if len(passed) < 10 {
		t.Fatalf("only %d tests pass bare\n%s", len(passed), bare)
	}
	same := 0
	for _, match := range passed {
		line, name := match[0], match[1]
		switch {
		case strings.Contains(wrapped, line):
			same++
		case strings.Contains(string(docs), "`"+pkg+"."+name+"`"):
			t.Logf("listed exception: %s", name)
		default:
			t.Errorf("%s passes bare but not wrapped\n%.3000s", name, wrapped[max(strings.Index(wrapped, "=== RUN   "+name+"\n"), 0):])
		}
	}
	t.Logf("%d pass bare, and %d of those wrapped", len(passed), same)
}

// standardTests builds a package's tests once, in the suite's process: a run has no build cache.
func standardTests(t *testing.T, pkg string) (binary, source string) {
	binary = filepath.Join("bin/std", runtime.Version(), strings.ReplaceAll(pkg, "/", "-")+".test")
	if _, err := os.Stat("../../" + binary); err != nil {
		if out, err := exec.Command("go", "test", "-c", "-vet=off", "-o", "../../"+binary, pkg).CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
	}
	root, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		t.Fatal(err)
	}
	return binary, filepath.Join(strings.TrimSpace(string(root)), "src", pkg)
}
