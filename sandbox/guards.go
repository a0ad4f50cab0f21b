package sandbox

import (
	"fmt"
	"os"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
)

// The guards hold under any policy, and in audit mode too: without them no rule would.
var (
	fileGuard     = policy.Decision{Verdict: policy.Deny, Rule: "agentsh-files", Message: "agentsh's policy, log and program cannot be changed from inside"}
	processGuard  = policy.Decision{Verdict: policy.Deny, Rule: "other-processes", Message: "that process is closed to this session", Quiet: true}
	selfGuard     = policy.Decision{Verdict: policy.Deny, Rule: "agentsh-processes", Message: "agentsh cannot be signalled from inside"}
	deviceGuard   = policy.Decision{Verdict: policy.Deny, Rule: "raw-devices", Message: "a disk or the machine's memory would get around every file rule"}
	mountGuard    = policy.Decision{Verdict: policy.Deny, Rule: "new-mounts", Message: "file rules cannot tell what this mount holds"}
	terminalGuard = policy.Decision{Verdict: policy.Deny, Rule: "other-terminals", Message: "that terminal belongs to another session"}
)

type guards struct {
	once  sync.Once
	paths *guard.Paths
	// mounts is nil unless tasks may mount.
	mounts resolve.Mounts
}

// guarded looks our files up before the first change, which most commands never make.
func (s *supervisor) guarded() *guard.Paths {
	s.guards.once.Do(func() {
		paths := append(append([]string(nil), s.Policy.Files...), s.Protected...)
		if binary, err := os.Executable(); err == nil {
			paths = append(paths, binary)
		}
		s.guards.paths = guard.New(paths)
	})
	return s.guards.paths
}

// needsInspection reports whether opening the path may be a matter for guardOpen.
func needsInspection(canonical string) bool {
	return resolve.Within(canonical, "/dev") && !resolve.Within(canonical, "/dev/shm") || resolve.Within(canonical, "/proc") ||
		isPrivateEntry(canonical[strings.LastIndexByte(canonical, '/')+1:]) || strings.HasSuffix(canonical, "/kcore")
}

// isPrivateEntry names what the kernel shows only to those who could trace the process.
func isPrivateEntry(name string) bool {
	switch first, _, _ := strings.Cut(name, "/"); first {
	case "mem", "environ", "fd", "fdinfo", "map_files", "auxv", "pagemap", "stack", "syscall", "maps", "smaps":
		return true
	}
	return false
}

// guardOpen refuses to lend our own rights.
func (c *call) guardOpen(f *resolve.File, o opening) (policy.Decision, bool) {
	switch {
	// O_PATH opens are not trapped, and could have come through another process's /proc/PID/fd.
	case f.Anonymous() && f.Held >= 0:
		return processGuard, true
	case f.Is(unix.S_IFBLK), f.Is(unix.S_IFCHR) && isMemoryDevice(f.Stat.Rdev), f.Path == "/proc/kcore":
		return deviceGuard, true
	case c.isOthersTerminal(f):
		return terminalGuard, true
	case !f.Exists() || unix.Major(f.Stat.Dev) != 0:
		return policy.Decision{}, false
	}
	entry, inProcess := resolve.InProcess(f.FD, f.Path)
	return processGuard, inProcess && (isPrivateEntry(entry.Name) || o.writes()) && !c.paths.IsOwn(f.FD, entry) && !c.mayInspectEntry(entry)
}

func isMemoryDevice(dev uint64) bool {
	minor := unix.Minor(dev)
	return unix.Major(dev) == 1 && (minor == 1 || minor == 2 || minor == 4)
}

// harmlessDevice is a whiteout, or null, zero, full, random or urandom.
func harmlessDevice(dev uint64) bool {
	return dev == 0 || unix.Major(dev) == 1 && !isMemoryDevice(dev) && unix.Minor(dev) <= 9
}

// mayEnter is asked before a path leads through another process's root, cwd, exe or descriptors.
func (c *call) mayEnter(link string, in resolve.ProcEntry) error {
	if c.mayInspectEntry(in) {
		return nil
	}
	_, err := c.permit(enforced(processGuard), policy.OpRead, link, "", false)
	return err
}

func (c *call) refuseMount(spelled string) {
	_, _ = c.permit(enforced(mountGuard), policy.OpRead, spelled, "", false)
}

func (c *call) mayInspectEntry(e resolve.ProcEntry) bool {
	if !e.Foreign {
		return c.mayInspect(e.PID)
	}
	target, err := c.locate(e.PID)
	return err == nil && c.mayInspect(target.PID)
}

// mayInspect reports whether the task may read or steer the process of this thread.
func (c *call) mayInspect(id int) bool {
	status, err := proc.ReadStatus(id)
	pid := status.Int("Tgid")
	if err != nil || pid == c.task.PID() {
		return err == nil
	}
	target, err := proc.ReadStat(pid)
	if err != nil || c.ancestry(target).outside || c.ledger.Has(hiddenFact(target)) {
		return false
	}
	return c.Agent == "" || c.subject() == policy.Agent || c.images.ofProcess(target).subject != policy.Agent
}

// hiddenFact names a program that asked to be closed to others. Its forks share the layout.
func hiddenFact(st proc.Stat) string { return fmt.Sprint("hidden ", st.Layout) }
