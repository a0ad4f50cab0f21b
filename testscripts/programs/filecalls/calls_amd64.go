package main

import "golang.org/x/sys/unix"

// oldCalls are the spellings that newer architectures never had.
var oldCalls = append(onEntries(
	func() { call("mkdir", unix.SYS_MKDIR, plain(), mode()) },
	func() { call("rmdir", unix.SYS_RMDIR, plain()) },
	func() { call("unlink", unix.SYS_UNLINK, plain()) },
	func() { call("link", unix.SYS_LINK, plain(), plain()) },
	func() { call("rename", unix.SYS_RENAME, plain(), plain()) },
	func() { call("symlink", unix.SYS_SYMLINK, s(relative()), plain()) },
),
	func() { opened(call("open", unix.SYS_OPEN, plain(), n(openFlags()), mode())) },
	func() { call("chmod", unix.SYS_CHMOD, plain(), mode()) },
	func() { call("lchown", unix.SYS_LCHOWN, plain(), owner(), owner()) },
	func() { call("utime", unix.SYS_UTIME, plain(), times()) },
	func() { call("utimes", unix.SYS_UTIMES, plain(), times()) },
	func() { withAt("futimesat", unix.SYS_FUTIMESAT, times()) },
	func() { call("access", unix.SYS_ACCESS, plain(), n(random.IntN(8))) },
)
