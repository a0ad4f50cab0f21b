// Package running finds the supervisors that are at work. It imports nothing of ours.
//
// Any process can take a supervisor's name, and process ids are reused. So each supervisor leaves an entry in the
// state directory, which no command can write: a symbolic link running/PLACE.PID.STARTED. The boot and the process
// namespace make up PLACE, and STARTED is the start time in ticks, so that the name fits one process ever.
package running

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	dirName = "running"
	// version begins a link's text, which goes on with the session, the program, bounded, the agent and the workspace.
	version = "1"
	// foreignAge is when an entry of another boot, machine or container is taken for dead.
	foreignAge = 30 * 24 * time.Hour
)

// A Supervisor is one invocation of a session. All that it has started are its descendants.
type Supervisor struct {
	PID     int
	Started uint64
	// Program is the process that it started, which may be gone.
	Program                   int
	Session, Workspace, Agent string
	// Bounded says that it has resource limits.
	Bounded bool
}

// Enter lists this process, whose PID and Started it fills in, until leave is called.
func Enter(stateDir string, s Supervisor) (leave func(), err error) {
	s.PID = os.Getpid()
	s.Started, _ = startOf(s.PID)
	name := filepath.Join(stateDir, dirName, s.name())
	text := strings.Join([]string{version, s.Session, strconv.Itoa(s.Program), strconv.FormatBool(s.Bounded), s.Agent, ""}, " ")
	if err = os.Symlink(text+s.Workspace, name); err != nil {
		_ = os.MkdirAll(filepath.Dir(name), 0o700)
		err = os.Symlink(text+s.Workspace, name)
	}
	if err != nil {
		// A short link needs no room on a full disk.
		err = os.Symlink(text, name)
	}
	return func() { _ = unix.Unlink(name) }, err
}

func (s Supervisor) name() string {
	return place() + "." + strconv.Itoa(s.PID) + "." + strconv.FormatUint(s.Started, 10)
}

// Alive reports whether it is still at work.
func (s Supervisor) Alive() bool {
	started, alive := startOf(s.PID)
	return alive && started == s.Started
}

// List returns the supervisors that are alive, the oldest first. It changes nothing.
func List(stateDir string) ([]Supervisor, error) { return ListSession(stateDir, "") }

// ListSession is List for the session with this id.
func ListSession(stateDir, id string) (all []Supervisor, err error) {
	dir := filepath.Join(stateDir, dirName)
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w\nhint: set AGENTSH_STATE_DIR to a state directory that you can read", err)
	}
	for _, e := range entries {
		s, here := parseName(e.Name())
		if !here {
			continue
		}
		text, _ := os.Readlink(filepath.Join(dir, e.Name()))
		if f := strings.SplitN(text, " ", 6); len(f) == 6 && f[0] == version && (id == "" || f[1] == id) && s.Alive() {
			s.Program, _ = strconv.Atoi(f[2])
			s.Session, s.Bounded, s.Agent, s.Workspace = f[1], f[3] == "true", f[4], f[5]
			all = append(all, s)
		}
	}
	slices.SortFunc(all, func(a, b Supervisor) int { return cmp.Or(cmp.Compare(a.Started, b.Started), a.PID-b.PID) })
	return all, nil
}

// Sweep removes the entries of supervisors that were killed.
func Sweep(stateDir string) {
	dir := filepath.Join(stateDir, dirName)
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		s, here := parseName(e.Name())
		if info, err := e.Info(); here && !s.Alive() || !here && err == nil && time.Since(info.ModTime()) > foreignAge {
			_ = os.Remove(filepath.Join(dir, e.Name()))
		}
	}
}

func parseName(name string) (s Supervisor, here bool) {
	_, err := fmt.Sscanf(name, place()+".%d.%d", &s.PID, &s.Started)
	return s, err == nil
}

var place = sync.OnceValue(func() string {
	h := fnv.New64a()
	namespace, _ := os.Readlink("/proc/self/ns/pid")
	h.Write([]byte(BootID() + namespace))
	return strconv.FormatUint(h.Sum64(), 36)
})

// BootID returns a line that differs each time the machine starts.
func BootID() string { return string(readSmall("/proc/sys/kernel/random/boot_id")) }

func startOf(pid int) (started uint64, alive bool) {
	stat := readSmall("/proc/" + strconv.Itoa(pid) + "/stat")
	// These begin with the third, after a name that may hold anything.
	fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:])
	if len(fields) < 20 {
		return 0, false
	}
	started, _ = strconv.ParseUint(string(fields[19]), 10, 64)
	return started, fields[0][0] != 'Z' && fields[0][0] != 'X'
}

// readSmall is on every command's path, where os.ReadFile's further calls would show.
func readSmall(name string) []byte {
	fd, err := unix.Open(name, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil
	}
	defer unix.Close(fd)
	buf := make([]byte, 512)
	n, _ := unix.Read(fd, buf)
	return buf[:max(n, 0)]
}
