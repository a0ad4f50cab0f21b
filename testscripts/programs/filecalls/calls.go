package main

import (
	"fmt"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

func mode() argument {
	return n(pick(0o777, 0o777, 0o777, 0o755, 0o755, 0o700, 0o644, 0o500, 0o2777, 0o1777, 0o4755, 0o170777))
}

func owner() argument { return n(pick(-1, os.Getuid(), os.Getuid(), 4711)) }

func atFlags() argument {
	return n(some(3, unix.AT_SYMLINK_NOFOLLOW, unix.AT_EMPTY_PATH) | some(40, 1))
}

// openFlags never lets an open of a FIFO wait.
func openFlags() int {
	return unix.O_NONBLOCK | pick(unix.O_RDONLY, unix.O_RDONLY, unix.O_WRONLY, unix.O_RDWR) | some(3, unix.O_CREAT, unix.O_CLOEXEC) |
		some(7, unix.O_EXCL, unix.O_TRUNC, unix.O_APPEND, unix.O_NOFOLLOW, unix.O_DIRECTORY) |
		some(20, unix.O_TMPFILE, unix.O_NOATIME, unix.O_SYNC, unix.O_ACCMODE, 1<<30)
}

// opened shows what a new descriptor is like.
func opened(fd int) {
	if fd < 0 {
		return
	}
	var st unix.Stat_t
	check(unix.Fstat(fd, &st))
	status, _ := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0)
	flags, _ := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0)
	// F_GETFL also shows how the path was looked up, which docs/compatibility.md lists as a difference.
	fmt.Fprintf(out, "  flags %#x %d %s\n", status&^unix.O_NOFOLLOW, flags, describe(&st))
	if open = append(open, fd); st.Mode&unix.S_IFMT == unix.S_IFREG && status&unix.O_SYNC == 0 {
		_, _ = unix.Write(fd, []byte("text"))
	}
}

func openat() {
	dir, path := at()
	opened(call("openat", unix.SYS_OPENAT, dir, path, n(openFlags()|some(12, unix.O_PATH)), mode()))
}

func openat2() {
	dir, path := at()
	how := unix.OpenHow{Flags: uint64(openFlags()), Resolve: uint64(some(5, unix.RESOLVE_BENEATH, unix.RESOLVE_IN_ROOT,
		unix.RESOLVE_NO_MAGICLINKS, unix.RESOLVE_NO_SYMLINKS, unix.RESOLVE_NO_XDEV))}
	if oneIn(4) {
		how.Flags = how.Flags&(unix.O_DIRECTORY|unix.O_NOFOLLOW|unix.O_CLOEXEC) | unix.O_PATH
	}
	if how.Flags&unix.O_CREAT != 0 || oneIn(20) {
		how.Mode = 0o666
	}
	described := data(&how)
	described.text = fmt.Sprintf("%#x", how)
	opened(call("openat2", unix.SYS_OPENAT2, dir, path, described, n(unix.SizeofOpenHow)))
}

func times() argument {
	nanoseconds := func() int64 { return pick[int64](0, 5, 5, 5, 5, unix.UTIME_OMIT, unix.UTIME_NOW, -1) }
	return pick(n(0), data(&[4]int64{7, nanoseconds(), int64(random.IntN(999)), nanoseconds()}), data(&[4]int64{7, 0, 9, 0}))
}

func xattr() argument { return s(pick("user.a", "user.a", "user.a", "user.b", "none.a", "")) }

// become changes the thread's effective ids, which takes its capabilities away too.
func become(id uintptr) {
	if os.Getuid() == 0 {
		const keep = ^uintptr(0)
		_, _, _ = unix.RawSyscall(unix.SYS_SETRESUID, keep, 0, keep)
		_, _, _ = unix.RawSyscall(unix.SYS_SETRESGID, keep, id, keep)
		_, _, _ = unix.RawSyscall(unix.SYS_SETRESUID, keep, id, keep)
	}
}

// withAt is a call that starts with a directory and a path.
func withAt(name string, nr uintptr, rest ...argument) int {
	dir, path := at()
	return call(name, nr, append([]argument{dir, path}, rest...)...)
}

func twoPlaces(name string, nr uintptr, flags int) {
	dir, path := at()
	entries = nr != unix.SYS_LINKAT
	withAt(name, nr, dir, path, n(flags))
}

func symlink() {
	dir, path := at()
	target := pick(relative(), relative(), relative(), arena+"/"+pick("a", "c", "d"), "/proc/self/cwd", "")
	call("symlinkat", unix.SYS_SYMLINKAT, s(target), dir, path)
}

func bind() {
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK, 0)
	check(err)
	defer unix.Close(fd)
	address := plain()
	address.memory = append([]byte{unix.AF_UNIX, 0}, address.memory...)
	if oneIn(2) {
		call("connect", unix.SYS_CONNECT, n(fd), address, n(len(address.memory)))
	} else {
		call("bind", unix.SYS_BIND, n(fd), address, n(len(address.memory)))
	}
}

func stat() {
	var st unix.Stat_t
	if withAt("fstatat", unix.SYS_NEWFSTATAT, data(&st), atFlags()) == 0 && st.Mode&unix.S_IFMT != unix.S_IFLNK {
		fmt.Fprintln(out, " ", describe(&st))
	}
}

var calls = slices.Concat(entryCalls, otherCalls, oldCalls)

var entryCalls = onEntries(
	symlink, bind,
	func() { withAt("mkdirat", unix.SYS_MKDIRAT, mode()) },
	func() { withAt("mkdirat", unix.SYS_MKDIRAT, n(0o777)) },
	func() {
		withAt("mknodat", unix.SYS_MKNODAT, n(0o666|pick(0, unix.S_IFREG, unix.S_IFIFO, unix.S_IFSOCK, unix.S_IFDIR, unix.S_IFLNK)), n(0))
	},
	func() { withAt("unlinkat", unix.SYS_UNLINKAT, n(0)) },
	func() { withAt("unlinkat", unix.SYS_UNLINKAT, n(0)) },
	func() { withAt("unlinkat", unix.SYS_UNLINKAT, n(some(2, unix.AT_REMOVEDIR)|some(30, 1))) },
	func() { twoPlaces("linkat", unix.SYS_LINKAT, some(3, unix.AT_SYMLINK_FOLLOW)|some(30, 1)) },
	func() { twoPlaces("renameat2", unix.SYS_RENAMEAT2, 0) },
	func() {
		twoPlaces("renameat2", unix.SYS_RENAMEAT2, some(2, unix.RENAME_NOREPLACE, unix.RENAME_EXCHANGE))
	},
)

var otherCalls = []func(){
	openat, openat, openat, openat, openat2, openat2, stat,
	func() { withAt("fchmodat", unix.SYS_FCHMODAT, mode()) },
	func() { withAt("fchownat", unix.SYS_FCHOWNAT, owner(), owner(), atFlags()) },
	func() { withAt("utimensat", unix.SYS_UTIMENSAT, times(), atFlags()) },
	func() {
		withAt("faccessat2", unix.SYS_FACCESSAT2, n(random.IntN(9)), n(atFlags().number|some(2, unix.AT_EACCESS)))
	},
	func() { withAt("readlinkat", unix.SYS_READLINKAT, data(new([8]byte)), n(pick(8, 8, 1, 0))) },
	func() { withAt("statx", unix.SYS_STATX, atFlags(), n(unix.STATX_BASIC_STATS), data(new(unix.Statx_t))) },
	func() { call("fchmod", unix.SYS_FCHMOD, n(descriptor()), mode()) },
	func() { call("fchown", unix.SYS_FCHOWN, n(descriptor()), owner(), owner()) },
	func() { call("futimens", unix.SYS_UTIMENSAT, n(descriptor()), n(0), times(), n(0)) },
	func() { call("truncate", unix.SYS_TRUNCATE, plain(), n(pick(0, 2, 9, -1))) },
	func() { call("setxattr", unix.SYS_SETXATTR, plain(), xattr(), s("v"), n(1), n(pick(0, 0, 1, 2, 4))) },
	func() { call("lsetxattr", unix.SYS_LSETXATTR, plain(), xattr(), s("l"), n(1), n(0)) },
	func() { call("fsetxattr", unix.SYS_FSETXATTR, n(descriptor()), xattr(), s("f"), n(1), n(0)) },
	func() { call("removexattr", unix.SYS_REMOVEXATTR, plain(), xattr()) },
	func() { call("chdir", unix.SYS_CHDIR, pick(plain(), s(arena), s(arena))) },
	func() { call("umask", unix.SYS_UMASK, n(pick(0, 0, 0o22, 0o77))) },
	func() { become(pick[uintptr](0, 0, 4711)) },
}
