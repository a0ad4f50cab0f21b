package procs

import (
	"os"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/trap"
)

// contextRows trap the calls by which a task comes to have other credentials or another root
// than ours. They go ahead, and from then on every call looks at its task's.
func contextRows() []trap.Row {
	rows := []trap.Row{
		trap.On(unix.SYS_SETGROUPS, changesCredentials),
		trap.On(unix.SYS_CAPSET, changesCredentials),
		trap.On(unix.SYS_UNSHARE, changesCredentials, filter.Flag(0, unix.CLONE_NEWUSER)),
		trap.On(unix.SYS_CLONE, changesCredentials, filter.Flag(0, unix.CLONE_NEWUSER)),
	}
	// These take effect at the next exec.
	for _, option := range [...]uint32{unix.PR_CAPBSET_DROP, unix.PR_SET_SECUREBITS, unix.PR_CAP_AMBIENT} {
		rows = append(rows, trap.On(unix.SYS_PRCTL, changesCredentials, filter.Int(0, option)))
	}
	for _, nr := range [...]int{unix.SYS_CHROOT, unix.SYS_PIVOT_ROOT, unix.SYS_MOUNT, unix.SYS_UMOUNT2, unix.SYS_MOVE_MOUNT, unix.SYS_SETNS} {
		rows = append(rows, trap.On(nr, changesRoot))
	}
	for _, set := range [...]struct{ uid, gid, count int }{
		{unix.SYS_SETUID, unix.SYS_SETGID, 1}, {unix.SYS_SETFSUID, unix.SYS_SETFSGID, 1},
		{unix.SYS_SETREUID, unix.SYS_SETREGID, 2}, {unix.SYS_SETRESUID, unix.SYS_SETRESGID, 3},
	} {
		rows = append(rows,
			trap.On(set.uid, func(c *trap.Call) trap.Reply { return setIDs(c, set.count, os.Getuid(), os.Geteuid()) }),
			trap.On(set.gid, func(c *trap.Call) trap.Reply { return setIDs(c, set.count, os.Getgid(), os.Getegid()) }))
	}
	return rows
}

func changesCredentials(c *trap.Call) trap.Reply {
	c.Task.Host.OwnCredentials.Store(true)
	return trap.Continue()
}

func changesRoot(c *trap.Call) trap.Reply {
	c.Task.Host.OwnRoot.Store(true)
	return changesCredentials(c)
}

// setIDs overlooks a change to what the ids are already, which make does for every recipe.
func setIDs(c *trap.Call, count, real, effective int) trap.Reply {
	for i := range count {
		if id := c.Int(i); id != -1 && (id != real || id != effective) {
			return changesCredentials(c)
		}
	}
	return trap.Continue()
}
