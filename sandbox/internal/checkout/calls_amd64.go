package checkout

import "golang.org/x/sys/unix"

const sysLstat, sysOpen, sysRename = unix.SYS_LSTAT, unix.SYS_OPEN, unix.SYS_RENAME
