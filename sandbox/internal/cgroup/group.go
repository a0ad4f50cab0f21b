package cgroup

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// Limits are what a Group holds its processes to. A zero is no limit.
type Limits struct{ MemoryBytes, Tasks, CPUPercent int64 }

// A Group is the cgroup of one session's commands. Its invocations share it. A nil one has no controller.
type Group struct {
	base   Base
	dir    string
	limits Limits
	// held is the directory, with a shared lock that keeps other invocations from removing it.
	held *os.File
}

// Join makes the group with this name, or finds it, and sets its limits.
func (b Base) Join(name string, l Limits) (*Group, error) {
	g := &Group{base: b, dir: b.Dir + "/" + name, limits: l}
	var err error
	if b.vacate {
		_ = unix.Mkdir(b.Dir+"/"+ownLeaf, 0o755)
		err = errors.Join(moveAll(b.Dir, b.Dir+"/"+ownLeaf), b.switchControllers("+"))
	}
	// The last of the others may be removing it just now.
	for try := 0; err == nil && try < 3 && (g.held == nil || read(g.dir, "cgroup.type") == ""); try++ {
		_ = g.held.Close()
		if err = os.MkdirAll(g.dir, 0o755); err == nil {
			if g.held, _ = os.Open(g.dir); g.held != nil {
				_ = unix.Flock(int(g.held.Fd()), unix.LOCK_SH)
			}
		}
	}
	if err == nil {
		err = g.setLimits()
	}
	if err != nil {
		g.Leave()
		return nil, err
	}
	return g, nil
}

func (g *Group) setLimits() (err error) {
	set := func(file string, value any) { err = errors.Join(err, write(g.dir, file, fmt.Sprint(value))) }
	if n := g.limits.MemoryBytes; n > 0 && g.Has(Memory) {
		// At memory.max the kernel kills the largest process, whoever's it is. At memory.high it only
		// brakes the one that asks for more, which gives the supervisor time to end that one's step.
		set("memory.high", n)
		set("memory.max", n+max(n/8, 32<<20))
		// The file is missing where there is no swap.
		_ = write(g.dir, "memory.swap.max", "0")
	}
	if n := g.limits.Tasks; n > 0 && g.Has(Pids) {
		// The kernel takes no more than PID_MAX_LIMIT.
		set("pids.max", min(n, 4<<20))
	}
	if n := g.limits.CPUPercent; n > 0 && g.Has(CPU) {
		set("cpu.max", fmt.Sprint(n*1000, " 100000"))
	}
	return err
}

// Has reports whether the kernel holds the group to that kind of limit.
func (g *Group) Has(c Controller) bool { return g != nil && slices.Contains(g.base.Controllers, c) }

// Add moves a process in.
func (g *Group) Add(pid int) error { return write(g.dir, "cgroup.procs", strconv.Itoa(pid)) }

// Memory returns the bytes that the kernel cannot take back, and how many of them are files in memory.
func (g *Group) Memory() (held, files int64) {
	current, _ := strconv.ParseInt(read(g.dir, "memory.current"), 10, 64)
	stat := read(g.dir, "memory.stat")
	return current - counter(stat, "active_file") - counter(stat, "inactive_file") - counter(stat, "slab_reclaimable"), counter(stat, "shmem")
}

// BrakeAt moves the brake on memory, though never beneath the limit.
func (g *Group) BrakeAt(bytes int64) {
	_ = write(g.dir, "memory.high", strconv.FormatInt(max(bytes, g.limits.MemoryBytes), 10))
}

// Killed counts the processes that the kernel has killed for memory.
func (g *Group) Killed() int64 { return counter(read(g.dir, "memory.events"), "oom_kill") }

// Refused counts the forks that it has refused.
func (g *Group) Refused() int64 { return counter(read(g.dir, "pids.events"), "max") }

func counter(text, name string) (n int64) {
	_, rest, _ := strings.Cut("\n"+text, "\n"+name+" ")
	_, _ = fmt.Sscan(rest, &n)
	return n
}

// Leave puts things back as they were, unless another invocation still uses the group.
func (g *Group) Leave() {
	if g == nil {
		return
	}
	defer g.held.Close()
	if g.held != nil && (unix.Flock(int(g.held.Fd()), unix.LOCK_EX|unix.LOCK_NB) != nil || unix.Rmdir(g.dir) != nil) {
		return
	}
	if b := g.base; b.vacate && counter(read(b.Dir, "cgroup.stat"), "nr_descendants") == 1 && b.switchControllers("-") == nil {
		_ = moveAll(b.Dir+"/"+ownLeaf, b.Dir)
		_ = unix.Rmdir(b.Dir + "/" + ownLeaf)
	}
}

func (b Base) switchControllers(sign string) error {
	var words []string
	for _, c := range b.Controllers {
		words = append(words, sign+string(c))
	}
	return write(b.Dir, "cgroup.subtree_control", strings.Join(words, " "))
}

func moveAll(from, to string) error {
	for _, pid := range members(from) {
		if err := write(to, "cgroup.procs", strconv.Itoa(pid)); err != nil && !errors.Is(err, unix.ESRCH) {
			return err
		}
	}
	return nil
}

func write(dir, file, text string) error {
	f, err := os.OpenFile(dir+"/"+file, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = f.WriteString(text)
	return errors.Join(err, f.Close())
}
