package task

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
)

// InOurPIDNamespace reports whether the task numbers processes as we do.
func (t *Task) InOurPIDNamespace() bool {
	if serial := t.Serial(); t.pidNamespace.serial != serial {
		t.pidNamespace.serial, t.pidNamespace.ours = serial, t.SharesNamespace("pid")
	}
	return t.pidNamespace.ours
}

// Locate finds the process of a thread that the task names by number.
func (t *Task) Locate(id int) (proc.Stat, error) {
	if id <= 0 {
		return proc.Stat{}, unix.ESRCH
	}
	if !t.InOurPIDNamespace() {
		return t.locateInside(id)
	}
	pid := id
	if id != t.PID() {
		status, err := proc.ReadStatus(id)
		if proc.Starved(err) {
			return proc.Stat{}, err
		}
		pid = status.Int("Tgid")
	}
	st, err := proc.ReadStat(pid)
	if err != nil && !proc.Starved(err) {
		// With hidepid a process can exist and not be seen. It is then nothing but outside.
		if !errors.Is(unix.Kill(id, 0), unix.ESRCH) {
			return proc.Stat{PID: id}, nil
		}
		return st, unix.ESRCH
	}
	return st, err
}

// numberInside returns an id of a thread ("NSpid", "NSpgid") as the task's pid namespace has it, or 0.
func (t *Task) numberInside(tid int, field string) int {
	theirs, _ := os.Readlink(proc.Path(tid, "ns/pid"))
	own, _ := os.Readlink(proc.Path(t.TID, "ns/pid"))
	status, _ := proc.ReadStatus(tid)
	if ids := status.Ints(field); theirs == own && len(ids) > 0 {
		return ids[len(ids)-1]
	}
	return 0
}

func (t *Task) locateInside(id int) (proc.Stat, error) {
	all, _ := proc.All()
	for _, st := range all {
		if t.numberInside(st.PID, "NSpid") == 0 {
			continue
		}
		for _, tid := range proc.Threads(st.PID) {
			if t.numberInside(tid, "NSpid") == id {
				return st, nil
			}
		}
	}
	return proc.Stat{}, unix.ESRCH
}

// Group lists the processes that the task's kill reaches with a number of 0 or less.
func (t *Task) Group(id int) (members []proc.Stat, err error) {
	sender, err := proc.ReadStat(t.PID())
	if err != nil {
		return nil, unix.ESRCH
	}
	all, err := proc.All()
	for _, st := range all {
		var member bool
		switch {
		case id == 0:
			member = st.Group == sender.Group
		case t.InOurPIDNamespace():
			member = st.Group == -id && id != -1 || id == -1 && st.PID > 1 && st.PID != sender.PID && !st.KernelThread
		case id == -1:
			member = t.numberInside(st.PID, "NSpid") > 1 && st.PID != sender.PID
		default:
			member = t.numberInside(st.PID, "NSpgid") == -id
		}
		if member {
			members = append(members, st)
		}
	}
	return members, err
}
