package sandbox

import (
	"hash/fnv"
	"os"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/proc"
)

// A session spans invocations, and every process of it has one of their supervisors as an ancestor.
// So each supervisor carries the session in its name.

func (s *supervisor) name() string {
	h := fnv.New64a()
	h.Write([]byte(s.SessionDir + s.SessionID))
	return ("agentsh:" + strconv.FormatUint(h.Sum64(), 36) + "0000000")[:15]
}

func (s *supervisor) takeName() {
	name := append([]byte(s.name()), 0)
	_, _, _ = unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_NAME, uintptr(unsafe.Pointer(&name[0])), 0)
}

// lineage is what a process's ancestors say about it.
type lineage struct {
	outside bool
	// ofTask says that the calling task's process is among them.
	ofTask bool
}

func (c *call) ancestry(target proc.Stat) lineage {
	l := lineage{outside: true}
	for at, hops := target, 0; at.Parent > 0 && hops < 4096; hops++ {
		if at.Parent == c.task.PID() {
			return lineage{ofTask: true}
		}
		if at.Parent == c.pid {
			return lineage{}
		}
		parent, err := proc.ReadStat(at.Parent)
		if err != nil {
			// The parent has just ended, and the process has a new one.
			if parent, err = proc.ReadStat(at.PID); err != nil || parent.Parent == at.Parent {
				break
			}
		} else if parent.Name == c.name() {
			return lineage{}
		}
		at = parent
	}
	return l
}

// relations classifies a signal's target. ours says that it is a part of agentsh.
func (c *call) relations(target proc.Stat) (r policy.Relation, ours bool) {
	if target.PID == c.task.PID() {
		return policy.Self | policy.Session, false
	}
	sender, _ := proc.ReadStat(c.task.PID())
	l := c.ancestry(target)
	add := func(relation policy.Relation, holds bool) {
		if holds {
			r |= relation
		}
	}
	add(policy.Children, target.Parent == sender.PID)
	add(policy.Descendants, l.ofTask)
	add(policy.Siblings, target.Parent == sender.Parent)
	add(policy.Parent, target.PID == sender.Parent)
	add(policy.Session, !l.outside)
	add(policy.External, l.outside)
	add(policy.System, l.outside && (target.PID == 1 || target.KernelThread))
	if l.outside && r&policy.System == 0 {
		theirs, _ := proc.ReadStatus(target.PID)
		own, _ := c.task.Status()
		a, b := theirs.Ints("Uid"), own.Ints("Uid")
		add(policy.User, len(a) > 0 && len(b) > 0 && a[0] == b[0])
	}
	return r, l.outside && (target.PID == c.pid || strings.HasPrefix(target.Name, "agentsh"))
}

// locate finds the process of a thread that the task names by number.
func (c *call) locate(id int) (proc.Stat, error) {
	if id <= 0 {
		return proc.Stat{}, unix.ESRCH
	}
	if !c.inOurPIDNamespace() {
		return c.locateInside(id)
	}
	pid := id
	if id != c.task.PID() {
		status, err := proc.ReadStatus(id)
		if proc.Starved(err) {
			return proc.Stat{}, err
		}
		pid = status.Int("Tgid")
	}
	st, err := proc.ReadStat(pid)
	if err != nil && !proc.Starved(err) {
		// With hidepid a process can exist and not be seen. It is then nothing but outside.
		if unix.Kill(id, 0) != unix.ESRCH {
			return proc.Stat{PID: id}, nil
		}
		return st, unix.ESRCH
	}
	return st, err
}

func (c *call) inOurPIDNamespace() bool {
	if serial := c.task.Serial(); c.pidNamespace.thread != serial {
		c.pidNamespace.thread, c.pidNamespace.ours = serial, c.task.SharesNamespace("pid")
	}
	return c.pidNamespace.ours
}

// numberInside returns an id of a thread ("NSpid", "NSpgid") as the task's pid namespace has it, or 0.
func (c *call) numberInside(tid int, field string) int {
	theirs, _ := os.Readlink(proc.Path(tid, "ns/pid"))
	own, _ := os.Readlink(proc.Path(c.task.TID, "ns/pid"))
	status, _ := proc.ReadStatus(tid)
	if ids := status.Ints(field); theirs == own && len(ids) > 0 {
		return ids[len(ids)-1]
	}
	return 0
}

func (c *call) locateInside(id int) (proc.Stat, error) {
	all, _ := proc.All()
	for _, st := range all {
		if c.numberInside(st.PID, "NSpid") == 0 {
			continue
		}
		threads, _ := os.ReadDir(proc.Path(st.PID, "task"))
		for _, thread := range threads {
			if tid, _ := strconv.Atoi(thread.Name()); c.numberInside(tid, "NSpid") == id {
				return st, nil
			}
		}
	}
	return proc.Stat{}, unix.ESRCH
}

// members lists the processes that kill reaches with a number of 0 or less.
func (c *call) members(id int) (members []proc.Stat, err error) {
	sender, err := proc.ReadStat(c.task.PID())
	if err != nil {
		return nil, unix.ESRCH
	}
	all, err := proc.All()
	for _, st := range all {
		var member bool
		switch {
		case id == 0:
			member = st.Group == sender.Group
		case c.inOurPIDNamespace():
			member = st.Group == -id && id != -1 || id == -1 && st.PID > 1 && st.PID != sender.PID && !st.KernelThread
		case id == -1:
			member = c.numberInside(st.PID, "NSpid") > 1 && st.PID != sender.PID
		default:
			member = c.numberInside(st.PID, "NSpgid") == -id
		}
		if member {
			members = append(members, st)
		}
	}
	return members, err
}
