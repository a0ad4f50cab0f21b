package harness

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
	"gopkg.in/yaml.v3"
)

// A Box is the surroundings of one run. Its paths are those of the variables with the same names.
type Box struct {
	Work, Home, Outside, State, Bin, Links, Repo, Shared string
	// Root says that the test runs as root.
	Root bool
	// Engine is "seccomp" or "ptrace".
	Engine string

	t *testing.T
	// seen is how many events of each log have been forgotten.
	seen map[string]int
}

func (r *run) enter(t *testing.T) *Box {
	os.Clearenv()
	for _, variable := range r.variables() {
		name, value, _ := strings.Cut(variable, "=")
		must(t, os.Setenv(name, value))
	}
	get := os.Getenv
	b := &Box{
		Work: get("WORK"), Home: get("HOME"), Outside: get("OUTSIDE"), State: get("STATE"),
		Bin: get("BIN"), Links: get("LINKS"), Repo: get("REPO"), Shared: get("SHARED"),
		Root: r.UID == 0, Engine: r.Engine, t: t, seen: map[string]int{},
	}
	must(t, os.Chdir(b.Work))
	return b
}

// Write makes a file and its parents, with @VARIABLE@ replaced. One that starts with #! is executable.
func (b *Box) Write(name, text string) {
	b.t.Helper()
	must(b.t, writeFile(name, current.fill(text)))
}

func writeFile(name, text string) error {
	mode := os.FileMode(0o644)
	if strings.HasPrefix(text, "#!") {
		mode = 0o755
	}
	return errors.Join(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, []byte(text), mode))
}

// Policy makes text the user's policy, on the run's engine. An empty text leaves the built-in policy.
func (b *Box) Policy(text string) {
	b.t.Helper()
	name := filepath.Join(b.Home, ".config/agentsh/policy.yaml")
	if b.Engine == "ptrace" {
		var policy struct {
			Sandbox map[string]any       `yaml:"sandbox"`
			Rest    map[string]yaml.Node `yaml:",inline"`
		}
		policy.Sandbox = map[string]any{"engine": "ptrace"}
		must(b.t, yaml.Unmarshal([]byte(current.fill(text)), &policy))
		changed, err := yaml.Marshal(policy)
		must(b.t, err)
		text = string(changed)
	}
	if text == "" {
		must(b.t, os.RemoveAll(name))
		return
	}
	b.Write(name, text)
}

// A Result is how a command ended. Status is a number, or the name of the signal that killed it.
type Result struct{ Stdout, Stderr, Status string }

// Exec runs a program to its end, with no input.
func (b *Box) Exec(program string, args ...string) Result {
	b.t.Helper()
	return b.Finish(exec.Command(program, args...))
}

// Finish runs cmd to its end.
func (b *Box) Finish(cmd *exec.Cmd) Result {
	b.t.Helper()
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	status := Status(cmd.Run())
	return Result{stdout.String(), stderr.String(), status}
}

// Status turns the error of a command's Run or Wait into "0", "126" or "SIGKILL". Any other error is its text.
func Status(err error) string {
	var exit *exec.ExitError
	switch {
	case err == nil:
		return "0"
	case !errors.As(err, &exit):
		return err.Error()
	}
	if status := exit.Sys().(syscall.WaitStatus); status.Signaled() {
		return unix.SignalName(status.Signal())
	}
	return strconv.Itoa(exit.ExitCode())
}
