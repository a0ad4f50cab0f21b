package harness

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// keep furnishes the namespaces, starts the test, reaps orphans as init would, and ends what is left.
func (r *run) keep() int {
	// Ambient capabilities belong to a thread, and the test must inherit none.
	runtime.LockOSThread()
	test, err := r.startTest()
	if err != nil {
		fmt.Println("harness:", err)
		return 1
	}
	time.AfterFunc(r.Timeout, func() {
		// The test itself is spared at first, so that it can say where it was.
		fmt.Printf("harness: timed out after %v; still running:\n%s", r.Timeout, killDescendants(test))
		time.Sleep(5 * time.Second)
		_ = unix.Kill(test, unix.SIGQUIT)
	})
	started := time.Now()
	var status unix.WaitStatus
	for pid := 0; pid != test; {
		pid, _ = unix.Wait4(-1, &status, 0, nil)
	}
	for killDescendants(0) != "" {
		_, _ = unix.Wait4(-1, nil, 0, nil)
	}
	if status != 0 || time.Since(started) > r.Timeout {
		return 1
	}
	return 0
}

func (r *run) startTest() (pid int, err error) {
	if err := r.furnish(); err != nil {
		return 0, err
	}
	if err := unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0); err != nil {
		return 0, err
	}
	if err := unix.Prctl(unix.PR_CAP_AMBIENT, unix.PR_CAP_AMBIENT_CLEAR_ALL, 0, 0, 0); err != nil {
		return 0, err
	}
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(r.Name), "/", "$/^") + "$"
	test := exec.Command(filepath.Join(r.Suite, "test"), "-test.v", "-test.run", pattern)
	test.Dir = r.repo() + strings.TrimPrefix(r.Package, r.Checkout)
	test.Env = append(os.Environ(), r.as(runVariable))
	test.Stdout, test.Stderr = os.Stdout, os.Stderr
	test.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if r.UID != os.Getuid() {
		test.SysProcAttr.Credential = &syscall.Credential{Uid: uint32(r.UID), Gid: uint32(r.UID)}
	}
	if err := test.Start(); err != nil {
		return 0, err
	}
	return test.Process.Pid, nil
}

// killDescendants kills and lists every process below this one but spare.
func killDescendants(spare int) string {
	children := map[int][]int{}
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil {
			_, parent := processState(pid)
			children[parent] = append(children[parent], pid)
		}
	}
	var list strings.Builder
	var doomed []int
	for queue := children[os.Getpid()]; len(queue) > 0; queue = append(queue[1:], children[queue[0]]...) {
		if pid := queue[0]; pid != spare {
			state, parent := processState(pid)
			argv, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
			waiting, _ := os.ReadFile(fmt.Sprintf("/proc/%d/wchan", pid))
			fmt.Fprintf(&list, "%d (parent %d) %s %s %.200q\n", pid, parent, state, waiting, strings.ReplaceAll(string(argv), "\x00", " "))
			doomed = append(doomed, pid)
		}
	}
	for _, pid := range doomed {
		_ = unix.Kill(pid, unix.SIGKILL)
	}
	return list.String()
}

// processState returns "" for a process that is gone.
func processState(pid int) (state string, parent int) {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	_, _ = fmt.Sscan(string(stat[strings.LastIndexByte(string(stat), ')')+1:]), &state, &parent)
	return state, parent
}
