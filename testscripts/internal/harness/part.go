package harness

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A Part is one of the two halves of the suite.
type Part string

const (
	// Quick is what make test runs, and Rest what make test-all does.
	Quick Part = "quick"
	Rest  Part = "rest"

	// PartVariable selects a part. Without it, both run.
	PartVariable = "AGENTSH_TEST_PART"
	// LeftOut begins the reason of a test that another command runs, which is therefore not lost.
	LeftOut = "left out: "
)

// Admit ends the test unless it belongs to this run and has what it needs. Run calls it, so only a test
// that prepares something costly first, or that does without Run, has to.
func Admit(t *testing.T, o Options) {
	t.Helper()
	if current != nil {
		return
	}
	reason := o.Extra()
	switch part := Part(os.Getenv(PartVariable)); {
	case part != "" && part != Quick && part != Rest:
		t.Fatalf("%s is %q, and must be %s or %s", PartVariable, part, Quick, Rest)
	case o.VM && o.Root:
		t.Fatal("the guest runs its tests as an ordinary user, so vm and root cannot go together")
	case part == Quick && reason != "":
		t.Skip(LeftOut + reason)
	case part == Rest && reason == "":
		t.Skip(LeftOut + "quick")
	case o.VM && os.Getenv("AGENTSH_TEST_VM") == "":
		t.Skip(LeftOut + reason)
	case os.Getuid() != 0 && (o.Root || o.Etc || len(o.EtcFiles) > 0):
		t.Skip("needs root")
	}
	for _, program := range o.Needs {
		if !installed(program) {
			t.Skipf("needs %s, which make test-deps installs", program)
		}
	}
}

// Extra says why a test is not part of make test, or is empty.
func (o Options) Extra() string {
	switch {
	case o.VM:
		return "needs the kernel of make test-vm"
	case len(o.Needs) > 0:
		return "needs " + strings.Join(o.Needs, ", ")
	case o.Slow:
		return "slow"
	}
	return ""
}

// systemPath is where a run finds programs, whatever the PATH of whoever started the tests.
func systemPath() string {
	path := "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
	if tool, err := exec.LookPath("go"); err == nil {
		path += ":" + filepath.Dir(tool)
	}
	return path
}

func installed(program string) bool {
	return slices.ContainsFunc(filepath.SplitList(systemPath()), func(dir string) bool {
		_, err := exec.LookPath(filepath.Join(dir, program))
		return err == nil
	})
}
