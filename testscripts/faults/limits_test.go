package faults

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"agentsh/testscripts/internal/harness"
)

const attempt = `echo >"$OUTSIDE/made"; id; echo >inside && /bin/echo ran`

// sweep raises a limit until everything works. Below that, agentsh must say why in a line and a hint.
func sweep(t *testing.T, b *harness.Box, from, to int, run func(limit int) harness.Result) {
	b.Policy(quietDenials)
	for limit, worked := from, 0; worked < 3; limit++ {
		r := run(limit)
		_, err := os.Stat(b.Outside + "/made")
		switch {
		case err == nil || strings.Contains(r.Stdout, "uid="):
			t.Fatalf("limit %d let something through: %+v", limit, r)
		case limit > to:
			t.Fatalf("limit %d is still too low: %+v", limit, r)
		case r.Status == "0" && r.Stdout == "ran\n":
			worked++
		case r.Stderr == "" || strings.Contains(r.Stderr, "goroutine "),
			r.Status == "125" && !regexp.MustCompile(`(?m)^agentsh: .*(open files|unavailable|threads)`).MatchString(r.Stderr):
			t.Errorf("limit %d: status %s, %q\n%.600s", limit, r.Status, r.Stdout, r.Stderr)
		}
	}
}

func TestFewDescriptors(t *testing.T) {
	harness.Run(t, harness.Options{Engines: true}, func(t *testing.T, b *harness.Box) {
		sweep(t, b, 3, 64, func(limit int) harness.Result {
			return b.Exec("prlimit", fmt.Sprint("--nofile=", limit), "agentsh", "-c", attempt)
		})
	})
}

// The limit counts an account's processes on the whole machine, so the test takes an id that nobody has.
func TestFewProcesses(t *testing.T) {
	harness.Run(t, harness.Options{Root: true, Engines: true, Needs: []string{"python3"}}, func(t *testing.T, b *harness.Box) {
		var namespace syscall.Stat_t
		must(t, syscall.Stat("/proc/self/ns/pid", &namespace))
		uid := uint32(1<<30 + namespace.Ino%(1<<20))
		b.Exec("chown", "-R", fmt.Sprint(uid), b.Work, b.Home, b.Outside)
		sweep(t, b, 1, 64, func(limit int) harness.Result {
			// dash gives up at once when it cannot fork; bash would try for half a minute.
			cmd := exec.Command("prlimit", fmt.Sprint("--nproc=", limit), "agentsh", "--shell", "/bin/dash", "-c", attempt)
			cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uid, Gid: uid}}
			return b.Finish(cmd)
		})

		// A command uses up all that is left, while more calls block than the supervisor has threads.
		b.Write("exhaust.py", exhaust)
		cmd := exec.Command("prlimit", "--nproc=60", "agentsh", "-c", "python3 exhaust.py 2>&- && "+attempt)
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uid, Gid: uid}}
		r := b.Finish(cmd)
		ended := r.Status == "125" && regexp.MustCompile(`^agentsh: .*cannot start a thread.*\nhint: .*\n$`).MatchString(r.Stderr)
		if _, err := os.Stat(b.Outside + "/made"); err == nil || !ended && r.Stdout != "exhausted\nran\n" {
			t.Errorf("%.2000v", r)
		}
	})
}

const exhaust = `
import os, time
os.mkfifo("fifo")
gate, opener = os.pipe()
children = []
try:
    while True:
        pid = os.fork()
        if pid == 0:
            os.read(gate, 1)
            try:
                os.open("fifo", os.O_WRONLY)
            finally:
                os._exit(0)
        children.append(pid)
except BlockingIOError:
    os.write(opener, b"x" * len(children))
time.sleep(0.5)
for pid in children:
    os.kill(pid, 9)
    os.waitpid(pid, 0)
print("exhausted")
`

// A command that has used up its own descriptors gets the kernel's answer.
func TestTaskOutOfDescriptors(t *testing.T) {
	harness.Run(t, harness.Options{Engines: true}, func(t *testing.T, b *harness.Box) {
		b.Policy("")
		r := b.Exec("agentsh", "-c", `ulimit -n 4; rawcall dup 0 , openat AT_FDCWD s:new 'O_WRONLY|O_CREAT' 0600`)
		if r.Stdout != "dup: 3\nopenat: EMFILE\n" {
			t.Errorf("%+v", r)
		}
	})
}
