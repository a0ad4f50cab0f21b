// Package landlock builds a ruleset for a child to put on. It imports nothing of ours.
//
// go-landlock would restrict every thread of the supervisor, and links libpsx into each start-up.
package landlock

import (
	"errors"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Access is a set of LANDLOCK_ACCESS_FS_* rights.
type Access uint64

const (
	// Read is opening a file for reading, which exec needs too.
	Read Access = unix.LANDLOCK_ACCESS_FS_READ_FILE
	// List is opening a directory.
	List Access = unix.LANDLOCK_ACCESS_FS_READ_DIR
	// Change is every right that alters a file or a directory, short of truncating.
	Change Access = unix.LANDLOCK_ACCESS_FS_WRITE_FILE | unix.LANDLOCK_ACCESS_FS_REMOVE_DIR | unix.LANDLOCK_ACCESS_FS_REMOVE_FILE |
		unix.LANDLOCK_ACCESS_FS_MAKE_CHAR | unix.LANDLOCK_ACCESS_FS_MAKE_DIR | unix.LANDLOCK_ACCESS_FS_MAKE_REG |
		unix.LANDLOCK_ACCESS_FS_MAKE_SOCK | unix.LANDLOCK_ACCESS_FS_MAKE_FIFO | unix.LANDLOCK_ACCESS_FS_MAKE_BLOCK |
		unix.LANDLOCK_ACCESS_FS_MAKE_SYM | refer

	// Without refer (Linux 5.19), a rename across directories fails with EXDEV.
	refer   Access = unix.LANDLOCK_ACCESS_FS_REFER
	forFile Access = Read | unix.LANDLOCK_ACCESS_FS_WRITE_FILE
)

// Ruleset is a ruleset's descriptor.
type Ruleset int

// New returns a ruleset that denies these rights wherever they are not granted.
func New(handled Access) (Ruleset, error) {
	fd, _, errno := unix.Syscall(unix.SYS_LANDLOCK_CREATE_RULESET, uintptr(unsafe.Pointer(&handled)), unsafe.Sizeof(handled), 0)
	if errno != 0 {
		return -1, errno
	}
	// If a filter refused rules, the ruleset would deny everything.
	if err := Ruleset(fd).grant(-1, handled); !errors.Is(err, unix.EBADF) {
		unix.Close(int(fd))
		return -1, err
	}
	return Ruleset(fd), nil
}

// Grant allows access to a pinned file, or beneath a pinned directory. A rule follows the inode.
func (r Ruleset) Grant(fd int, access Access) error {
	err := r.grant(fd, access)
	if errors.Is(err, unix.EINVAL) && access&^forFile != 0 {
		err = r.grant(fd, access&forFile)
	}
	return err
}

func (r Ruleset) grant(fd int, access Access) error {
	rule := unix.LandlockPathBeneathAttr{Allowed_access: uint64(access), Parent_fd: int32(fd)}
	if _, _, errno := unix.Syscall6(unix.SYS_LANDLOCK_ADD_RULE, uintptr(r), unix.LANDLOCK_RULE_PATH_BENEATH, uintptr(unsafe.Pointer(&rule)), 0, 0, 0); errno != 0 {
		return errno
	}
	return nil
}

// GrantAt is Grant for a name. It does not follow a symlink, whose target has rules of its own.
func (r Ruleset) GrantAt(dir int, name string, access Access) error {
	fd, err := unix.Openat(dir, name, unix.O_PATH|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	return r.Grant(fd, access)
}

// OnlySocketsIn keeps the calling thread, for good, from binding a socket outside a directory's tree.
func OnlySocketsIn(dir int) error {
	r, err := New(unix.LANDLOCK_ACCESS_FS_MAKE_SOCK)
	if err != nil {
		return err
	}
	defer unix.Close(int(r))
	if err := r.Grant(dir, unix.LANDLOCK_ACCESS_FS_MAKE_SOCK); err != nil {
		return err
	}
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		return err
	}
	if _, _, errno := unix.Syscall(unix.SYS_LANDLOCK_RESTRICT_SELF, uintptr(r), 0, 0); errno != 0 {
		return errno
	}
	return nil
}
