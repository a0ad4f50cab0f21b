package files

import (
	"cmp"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/resolve"
)

// An attributeCheck is an objection to an alteration of f, on a file system that can be written.
type attributeCheck func(a actor, f *resolve.File) unix.Errno

func (check attributeCheck) on(f *resolve.File) objection {
	return func(a actor) unix.Errno { return cmp.Or(readOnly(f.FD), check(a, f)) }
}

func asOwner(a actor, f *resolve.File) unix.Errno {
	return cmp.Or(frozen(f.FD, ""), when(!a.owns(&f.Stat), unix.EPERM))
}

func truncating(_ actor, f *resolve.File) unix.Errno {
	return cmp.Or(when(f.Is(unix.S_IFDIR), unix.EISDIR), when(!f.Is(unix.S_IFREG), unix.EINVAL), permission(f.FD, unix.W_OK), frozen(f.FD, ""))
}

func givingTo(uid, gid int) attributeCheck {
	return func(a actor, f *resolve.File) unix.Errno {
		own := int(f.Stat.Uid) == a.UID.FS
		user := uid == -1 || own && uid == a.UID.FS
		group := gid == -1 || own && (gid == int(f.Stat.Gid) || gid == a.GID.FS || slices.Contains(a.Groups, gid))
		return cmp.Or(when(uid != -1 || gid != -1, frozen(f.FD, "")), when((!user || !group) && !a.can(unix.CAP_CHOWN), unix.EPERM))
	}
}

// dating knows that whoever may write a file may set its times to now.
func dating(times []unix.Timespec) attributeCheck {
	if times != nil && (times[0].Nsec != unix.UTIME_NOW || times[1].Nsec != unix.UTIME_NOW) {
		return asOwner
	}
	return func(a actor, f *resolve.File) unix.Errno {
		errno := permission(f.FD, unix.W_OK)
		return when(errno == unix.EPERM || !a.owns(&f.Stat), errno)
	}
}

func labelling(name string) attributeCheck {
	return func(a actor, f *resolve.File) unix.Errno {
		var errno unix.Errno
		switch space, _, _ := strings.Cut(name, "."); {
		case strings.HasPrefix(name, "system.posix_acl_"):
			return asOwner(a, f)
		case name == "security.capability":
			errno = when(!a.can(unix.CAP_SETFCAP), unix.EPERM)
		case space == "trusted":
			errno = when(!a.can(unix.CAP_SYS_ADMIN), unix.EPERM)
		case space == "user":
			sticky := f.Is(unix.S_IFDIR) && f.Stat.Mode&unix.S_ISVTX != 0 && !a.owns(&f.Stat)
			errno = cmp.Or(when(sticky || f.Is(unix.S_IFLNK), unix.EPERM), permission(f.FD, unix.W_OK))
		}
		return cmp.Or(frozen(f.FD, ""), errno)
	}
}

func flagging(a actor, f *resolve.File) unix.Errno { return when(!a.owns(&f.Stat), unix.EPERM) }
