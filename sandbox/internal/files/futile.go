package files

import (
	"cmp"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// An objection is the error with which the kernel would refuse a change, or 0 if it might not. It changes nothing.
type objection func(a actor) unix.Errno

// futile returns the kernel's error for a change that both it and the ruling refuse. The attempt is on record,
// but gets no line and no question: no rule could let it succeed.
func (fs *Family) futile(c *trap.Call, r gate.Ruling, req *gate.Request, object objection) error {
	if !r.Refuses() {
		return nil
	}
	var errno unix.Errno
	_ = c.Task.Do(func() error {
		status, err := proc.ReadStatus(unix.Gettid())
		if err != nil {
			return err
		}
		ids, err := status.Credentials()
		if err == nil {
			errno = object(actor{ids})
		}
		return err
	})
	if errno == 0 {
		return nil
	}
	r.Verdict, r.Quiet = policy.Deny, true
	_ = fs.Gate.Do(c.Who, r, req, nil)
	return errno
}

// actor is the thread that has taken on the task's credentials. Its checks are in the kernel's order.
type actor struct{ proc.Credentials }

func when(refused bool, errno unix.Errno) unix.Errno {
	if refused {
		return errno
	}
	return 0
}

func (a actor) can(capability int) bool   { return a.Caps&(1<<capability) != 0 }
func (a actor) owns(st *unix.Stat_t) bool { return int(st.Uid) == a.UID.FS || a.can(unix.CAP_FOWNER) }

func readOnly(fd int) unix.Errno {
	var st unix.Statfs_t
	return when(unix.Fstatfs(fd, &st) == nil && st.Flags&unix.ST_RDONLY != 0, unix.EROFS)
}

// frozen objects to a file that is immutable or append-only. name is empty for fd itself.
func frozen(fd int, name string) unix.Errno {
	var st unix.Statx_t
	err := unix.Statx(fd, strings.TrimRight(name, "/"), unix.AT_EMPTY_PATH|unix.AT_SYMLINK_NOFOLLOW, 0, &st)
	return when(err == nil && st.Attributes&(unix.STATX_ATTR_IMMUTABLE|unix.STATX_ATTR_APPEND) != 0, unix.EPERM)
}

func permission(fd int, mode uint32) unix.Errno {
	errno, _ := unix.Faccessat2(fd, "", mode, unix.AT_EMPTY_PATH|unix.AT_EACCESS).(unix.Errno) //nolint:errorlint // It comes straight from the kernel.
	// A container's filter may answer EPERM for the call itself.
	return when(errno == unix.EACCES || errno == unix.EROFS || errno == unix.EPERM && frozen(fd, "") != 0, errno)
}

// adding objects to a new entry in a directory.
func adding(dir int) objection {
	return func(actor) unix.Errno { return cmp.Or(readOnly(dir), permission(dir, unix.W_OK|unix.X_OK)) }
}

func makingNode(f *resolve.File, kind uint32, dev uint64) objection {
	device := kind == unix.S_IFBLK || kind == unix.S_IFCHR && dev != 0
	return func(a actor) unix.Errno {
		return cmp.Or(adding(f.Dir)(a), when(device && !a.can(unix.CAP_MKNOD), unix.EPERM))
	}
}

func removing(f *resolve.File) objection {
	return func(a actor) unix.Errno {
		var dir unix.Stat_t
		sticky := unix.Fstat(f.Dir, &dir) == nil && dir.Mode&unix.S_ISVTX != 0 && !a.owns(&dir) && !a.owns(&f.Stat)
		return cmp.Or(adding(f.Dir)(a), frozen(f.Dir, ""), when(sticky, unix.EPERM), frozen(f.Dir, f.Name))
	}
}

// moving objects to a rename, or to a hard link, for which from is pinned itself.
func moving(from, to *resolve.File) objection {
	return func(a actor) unix.Errno {
		switch {
		case from.FD >= 0:
			safe := from.Is(unix.S_IFREG) && from.Stat.Mode&unix.S_ISUID == 0 && permission(from.FD, unix.R_OK|unix.W_OK) == 0
			protected := !safe && !a.owns(&from.Stat) && protectsLinks()
			return cmp.Or(readOnly(to.Dir), when(protected, unix.EPERM), adding(to.Dir)(a), frozen(from.FD, ""), when(from.Is(unix.S_IFDIR), unix.EPERM))
		case !to.Exists():
			return cmp.Or(removing(from)(a), adding(to.Dir)(a))
		// Between two names of one file the kernel does nothing, and succeeds.
		case resolve.IDOf(&from.Stat) == resolve.IDOf(&to.Stat):
			return readOnly(to.Dir)
		}
		return cmp.Or(removing(from)(a), removing(to)(a))
	}
}

func protectsLinks() bool {
	text, _ := proc.Read(unix.AT_FDCWD, "/proc/sys/fs/protected_hardlinks", make([]byte, 16))
	return strings.HasPrefix(string(text), "1")
}

func opening(f *resolve.File, o OpenFlags) objection {
	return func(a actor) unix.Errno {
		switch {
		case !f.Exists():
			return adding(f.Dir)(a)
		case o.has(tmpfileFlag):
			return adding(f.FD)(a)
		case !o.writes():
			return 0
		}
		mode := uint32(unix.W_OK)
		if o.reads() {
			mode |= unix.R_OK
		}
		cuts := o.has(unix.O_TRUNC) && f.Is(unix.S_IFREG)
		return cmp.Or(when(cuts, readOnly(f.FD)), permission(f.FD, mode), when(cuts || !o.has(unix.O_APPEND), frozen(f.FD, "")))
	}
}
