package sandbox

import (
	"os"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
)

// addContextChanges traps the calls by which a task comes to have other credentials or another root
// than ours. They go ahead, and from then on every call looks at its task's.
func (s *supervisor) addContextChanges(t *table) {
	for _, nr := range [...]int{unix.SYS_CHROOT, unix.SYS_PIVOT_ROOT, unix.SYS_MOUNT, unix.SYS_UMOUNT2, unix.SYS_MOVE_MOUNT, unix.SYS_SETNS} {
		t.trap(nr, func(c *call) reply {
			c.host.OwnRoot.Store(true)
			c.host.OwnCredentials.Store(true)
			return proceed
		})
	}
	for _, set := range [...]struct{ uid, gid, count int }{
		{unix.SYS_SETUID, unix.SYS_SETGID, 1}, {unix.SYS_SETFSUID, unix.SYS_SETFSGID, 1},
		{unix.SYS_SETREUID, unix.SYS_SETREGID, 2}, {unix.SYS_SETRESUID, unix.SYS_SETRESGID, 3},
	} {
		t.trap(set.uid, func(c *call) reply { return c.setIDs(set.count, os.Getuid(), os.Geteuid()) })
		t.trap(set.gid, func(c *call) reply { return c.setIDs(set.count, os.Getgid(), os.Getegid()) })
	}
	changes := func(c *call) reply {
		c.host.OwnCredentials.Store(true)
		return proceed
	}
	t.trap(unix.SYS_SETGROUPS, changes)
	t.trap(unix.SYS_CAPSET, changes)
	t.trap(unix.SYS_UNSHARE, changes, filter.Cond{Arg: 0, Mask: unix.CLONE_NEWUSER, Value: unix.CLONE_NEWUSER})
	t.trap(unix.SYS_CLONE, changes, filter.Cond{Arg: 0, Mask: unix.CLONE_NEWUSER, Value: unix.CLONE_NEWUSER})
	// These take effect at the next exec.
	for _, option := range [...]uint32{unix.PR_CAPBSET_DROP, unix.PR_SET_SECUREBITS, unix.PR_CAP_AMBIENT} {
		t.trap(unix.SYS_PRCTL, changes, filter.Int(0, option))
	}
}

// setIDs overlooks a change to what the ids are already, which make does for every recipe.
func (c *call) setIDs(count, real, effective int) reply {
	for i := range count {
		if id := c.int(i); id != -1 && (id != real || id != effective) {
			c.host.OwnCredentials.Store(true)
		}
	}
	return proceed
}
