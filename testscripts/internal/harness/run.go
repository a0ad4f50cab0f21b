package harness

import (
	"cmp"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// A run is one test as one account.
type run struct {
	Options
	Name, Engine, Account string
	UID                   int
	Suite, Dir            string
	// Checkout and Package are where they are outside. Under root they are mounted in Dir as well.
	Checkout, Package string
	Privileged        bool
	Path              string
	// Factor multiplies every timeout.
	Factor time.Duration
}

// Run runs test in a process of its own for each account, as parallel subtests of t.
func Run(t *testing.T, o Options, test func(*testing.T, *Box)) {
	t.Helper()
	if current != nil {
		if name, ok := strings.CutPrefix(current.Name, t.Name()+"/"); ok && !strings.Contains(name, "/") {
			t.Run(name, func(t *testing.T) { test(t, current.enter(t)) })
		}
		return
	}
	Admit(t, o)
	root := os.Getuid() == 0
	for _, who := range []string{"root", "user"} {
		only := os.Getenv("AGENTSH_TEST_USER")
		if who == "root" && (o.User || !root) || who == "user" && o.Root || only != "" && only != who {
			continue
		}
		variants := map[string]string{who: "seccomp"}
		if o.Engines {
			variants[who+"-ptrace"] = "ptrace"
		}
		for name, engine := range variants {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				r := &run{Options: o, Name: t.Name(), Engine: engine, Privileged: root, UID: os.Getuid(), Account: "root"}
				if !root {
					r.Account = os.Getenv("USER")
				} else if who == "user" {
					r.Account, r.UID = testAccount, testUID
				}
				r.start(t)
			})
		}
	}
}

func (r *run) start(t *testing.T) {
	must(t, prepared())
	var err error
	r.Dir, err = os.MkdirTemp(suiteDir, "")
	must(t, err)
	defer remove(r.Dir)
	r.Package, err = os.Getwd()
	must(t, err)
	r.Suite, r.Checkout, r.Factor = suiteDir, checkout(), slowed(1)
	r.Timeout = slowed(cmp.Or(r.Timeout, 2*time.Minute))
	r.Path = suiteDir + "/bin:" + systemPath()

	keeper := exec.Command(filepath.Join(suiteDir, "test"))
	keeper.Env = append(os.Environ(), r.as(keeperVariable))
	keeper.SysProcAttr = r.namespaces()
	out, err := keeper.CombinedOutput()
	if !r.BadLog {
		validateLogs(t, r.in("home/.local/state"))
		validateLogs(t, r.in("outside"))
		validateLogs(t, r.in("work"))
	}
	var failed *exec.ExitError
	switch {
	case err != nil && !errors.As(err, &failed) && !r.Privileged && r.Isolated:
		t.Skipf("needs user namespaces: %v", err)
	case err != nil:
		t.Fatalf("%v in %s\n%s", err, r.Dir, ownLines(out))
	case strings.Contains(string(out), "--- SKIP: "+r.Name):
		t.Skip(ownLines(out))
	case !strings.Contains(string(out), "--- PASS: "+r.Name):
		t.Fatalf("the test did not run in its own process\n%s", out)
	case ownLines(out) != "":
		t.Log(ownLines(out))
	}
}

func (r *run) namespaces() *syscall.SysProcAttr {
	attr := &syscall.SysProcAttr{Setsid: true}
	if r.Privileged || r.Isolated {
		attr.Cloneflags = unix.CLONE_NEWNS | unix.CLONE_NEWPID | unix.CLONE_NEWNET
	}
	if !r.Privileged && r.Isolated {
		attr.Cloneflags |= unix.CLONE_NEWUSER
		attr.UidMappings = []syscall.SysProcIDMap{{ContainerID: r.UID, HostID: r.UID, Size: 1}}
		attr.GidMappings = []syscall.SysProcIDMap{{ContainerID: os.Getgid(), HostID: os.Getgid(), Size: 1}}
		attr.AmbientCaps = []uintptr{unix.CAP_SYS_ADMIN, unix.CAP_NET_ADMIN}
	}
	return attr
}

func (r *run) as(variable string) string {
	text, _ := json.Marshal(r)
	return variable + "=" + string(text)
}

// ownLines leaves out what the testing package printed.
func ownLines(out []byte) string {
	return regexp.MustCompile(`(?m)^(\s*(=== |--- (PASS|FAIL|SKIP)).*|PASS|FAIL)\n`).ReplaceAllString(string(out), "")
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
