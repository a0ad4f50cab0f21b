package audit

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// inChild returns true in a process of its own with a private mount table, and in the parent runs that process.
func inChild(t *testing.T) bool {
	if os.Getenv("AUDIT_TEST_CHILD") != "" {
		return true
	}
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$", "-test.timeout=2m")
	cmd.Env = append(os.Environ(), "AUDIT_TEST_CHILD=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{Unshareflags: unix.CLONE_NEWNS}
	if os.Getuid() != 0 {
		if out, err := exec.Command("unshare", "--map-root-user", "--mount", "true").CombinedOutput(); err != nil {
			t.Skipf("needs root or user namespaces: %v %s", err, out)
		}
		cmd.SysProcAttr.Cloneflags = unix.CLONE_NEWUSER
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}
		cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}}
	}
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return false
}

func smallDisk(t *testing.T) string {
	dir := t.TempDir()
	must(t, unix.Mount("tmpfs", dir, "tmpfs", 0, "size=64k"))
	t.Cleanup(func() { _ = unix.Unmount(dir, unix.MNT_DETACH) })
	return dir
}

func TestManyProcessesExtendOneChain(t *testing.T) {
	const writers, each = 200, 20
	if state := os.Getenv("AUDIT_TEST_STATE"); state != "" {
		_, _ = io.ReadAll(os.Stdin) // all start together
		l := openLog(t, Options{StateDir: state})
		l.Write(started())
		for i := range each {
			l.Write(change("/" + strings.Repeat("x", i*300)))
			if i%3 == 0 {
				must(t, l.Flush())
			}
		}
		l.Write(ended())
		must(t, l.Close())
		return
	}
	state := t.TempDir()
	gate, open, err := os.Pipe()
	must(t, err)
	defer gate.Close()
	var cmds []*exec.Cmd
	for range writers {
		cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$", "-test.timeout=2m")
		cmd.Env, cmd.Stdin = append(os.Environ(), "AUDIT_TEST_STATE="+state), gate
		must(t, cmd.Start())
		cmds = append(cmds, cmd)
	}
	open.Close()
	for _, cmd := range cmds {
		must(t, cmd.Wait())
	}
	if v := verify(t, find(t, state, "")); v.Events != writers*(each+2) || len(v.Faults)+len(v.Notes) > 0 {
		t.Errorf("%+v", v)
	}
}

func TestFullDiskIsReportedOnceAndCounted(t *testing.T) {
	if !inChild(t) {
		return
	}
	state, reports := smallDisk(t), 0
	l := openLog(t, Options{StateDir: state, OnError: func(error) { reports++ }})
	l.Write(started())
	l.Unbuffer()
	filler := filepath.Join(state, "filler")
	if err := os.WriteFile(filler, make([]byte, 1<<20), 0o600); !errors.Is(err, unix.ENOSPC) {
		t.Fatal(err)
	}
	for range 3 {
		l.Write(change("/" + strings.Repeat("x", 8000)))
	}
	if err := l.Flush(); !errors.Is(err, unix.ENOSPC) || reports != 1 {
		t.Fatalf("%v, reported %d times", err, reports)
	}
	must(t, os.Remove(filler))
	l.Write(ended())
	must(t, l.Close())
	readAll(t, l.Path())
	expect(t, verify(t, find(t, state, "")), "", "line 2: events lost before this line: 3")
}

func TestReadOnlyDiskIsAnErrorWithAHint(t *testing.T) {
	if !inChild(t) {
		return
	}
	state := smallDisk(t)
	invoke(t, Options{StateDir: state})
	must(t, unix.Mount("", state, "", unix.MS_REMOUNT|unix.MS_RDONLY, ""))
	for _, o := range []Options{{SessionID: "s"}, {SessionID: "new"}, {SessionID: "s", File: state + "/file"}} {
		o.StateDir = state
		l, err := Open(o)
		if !errors.Is(err, unix.EROFS) || !strings.Contains(err.Error(), "\nhint: ") {
			t.Errorf("%+v: %v", o, err)
		}
		if l.Write(started()); l.Close() == nil {
			t.Error("a log that never opened closes without an error")
		}
	}
	expect(t, verify(t, find(t, state, "s")), "", "")
}

func TestAReadersLockHoldsUpNoWriter(t *testing.T) {
	state := t.TempDir()
	invoke(t, Options{StateDir: state})
	for _, name := range []string{eventsName, lockName} {
		file, err := os.Open(filepath.Join(SessionDir(state, "s"), name))
		must(t, err)
		defer file.Close()
		must(t, setLock(int(file.Fd()), unix.F_RDLCK, mutexByte, 1))
		must(t, unix.Flock(int(file.Fd()), unix.LOCK_EX))
	}
	l := openLog(t, Options{StateDir: state})
	l.Write(change("/a"))
	must(t, l.Flush())
	if f := l.to.(*sharedFile); f.log.stuck || f.guard.stuck || len(readAll(t, l.Path())) != 3 {
		t.Errorf("%+v", f)
	}
}

func TestAWriterWaitsForAsLongAsOthersMakeProgress(t *testing.T) {
	defer func(usual time.Duration) { lockPatience = usual }(lockPatience)
	lockPatience = time.Second
	name := filepath.Join(t.TempDir(), lockName)
	var fds [2]int
	for i := range fds {
		var err error
		fds[i], err = open(name, unix.O_RDWR|unix.O_CREAT)
		must(t, err)
		defer unix.Close(fds[i])
	}
	must(t, setLock(fds[0], unix.F_WRLCK, mutexByte, 1))
	waiter, gaveUp := &mutex{fd: fds[1]}, make(chan struct{})
	go func() {
		waiter.lock()
		close(gaveUp)
	}()
	for end := time.Now().Add(2 * lockPatience); time.Now().Before(end); {
		(&head{}).write(fds[0])
		select {
		case <-gaveUp:
			t.Fatal("it went on without the lock")
		case <-time.After(10 * time.Millisecond):
		}
	}
	if <-gaveUp; !waiter.stuck {
		t.Error("a holder that writes nothing is stuck")
	}
}

func TestWritersToAPipeKeepChainsOfTheirOwn(t *testing.T) {
	r, w, err := os.Pipe()
	must(t, err)
	for range 2 {
		invoke(t, Options{File: fmt.Sprintf("/dev/fd/%d", w.Fd())}, change("/a"))
	}
	w.Close()
	data, _ := io.ReadAll(r)
	saved := filepath.Join(t.TempDir(), "saved")
	must(t, os.WriteFile(saved, data, 0o600))
	if events := readAll(t, saved); len(events) != 6 || events[3].Chain != os.Getpid() || events[3].Seq != 1 {
		t.Fatalf("%+v", events)
	}
	expect(t, verify(t, find(t, "", saved)), "", "no lock file")
}
