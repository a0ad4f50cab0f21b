// Package entry looks at directory entries, and reaches them without following a symlink.
// It imports nothing of ours.
package entry

import (
	"errors"
	"strconv"

	"golang.org/x/sys/unix"
)

// State is all that there is to an entry but a file's content. The zero State is "does not exist".
type State struct {
	Mode, UID, GID, Links uint32
	Dev, Ino, Rdev        uint64
	// Used is the room that it takes on the disk. Times are in nanoseconds.
	Size, Used, Atime, Mtime, Ctime int64
	// Target is a symlink's text. Xattrs are packed in the order of their names, so that they can be compared.
	Target, Xattrs string
}

// Exists reports whether there is such an entry.
func (s *State) Exists() bool { return s.Mode != 0 }

// Type is S_IFREG, S_IFDIR, ...
func (s *State) Type() uint32 { return s.Mode & unix.S_IFMT }

// IsFile reports whether it is a regular file.
func (s *State) IsFile() bool { return s.Type() == unix.S_IFREG }

// IsDir reports whether it is a directory.
func (s *State) IsDir() bool { return s.Type() == unix.S_IFDIR }

// Unwritten reports whether two looks found one inode, with no write between them. A rename does not count.
func (s *State) Unwritten(t *State) bool {
	return s.Ino == t.Ino && s.Type() == t.Type() && (s.IsDir() || s.Size == t.Size && s.Mtime == t.Mtime)
}

// FromStat returns what a stat tells.
func FromStat(st *unix.Stat_t) State {
	return State{
		Mode: st.Mode, UID: st.Uid, GID: st.Gid, Links: uint32(st.Nlink), Dev: st.Dev, Ino: st.Ino, Rdev: st.Rdev,
		Size: st.Size, Used: st.Blocks * 512, Atime: st.Atim.Nano(), Mtime: st.Mtim.Nano(), Ctime: st.Ctim.Nano(),
	}
}

// At is a name in a pinned directory. With no name, FD pins the entry itself.
type At struct {
	FD   int
	Name string
	// Insist lends the owner a permission that the mode withholds, for the length of one call.
	Insist bool
}

// alias is for the calls that take no descriptor.
func (a At) alias() string {
	if a.Name == "" {
		return "/proc/self/fd/" + strconv.Itoa(a.FD)
	}
	return "/proc/self/fd/" + strconv.Itoa(a.FD) + "/" + a.Name
}

// Do runs a call that needs a permission on FD.
func (a At) Do(call func() error) error {
	err := call()
	var st unix.Stat_t
	if !a.Insist || !errors.Is(err, unix.EACCES) || unix.Fstat(a.FD, &st) != nil || st.Mode&0o700 == 0o700 {
		return err
	}
	self := At{FD: a.FD}.alias()
	if unix.Chmod(self, st.Mode&0o7777|0o700) != nil {
		return err
	}
	return errors.Join(call(), unix.Chmod(self, st.Mode&0o7777))
}

// Stat is Look without the target and the extended attributes.
func (a At) Stat() (State, error) {
	var st unix.Stat_t
	err := a.Do(func() error { return unix.Fstatat(a.FD, a.Name, &st, unix.AT_SYMLINK_NOFOLLOW|unix.AT_EMPTY_PATH) })
	if err != nil {
		return State{}, unlessMissing(err)
	}
	return FromStat(&st), nil
}

func unlessMissing(err error) error {
	if errors.Is(err, unix.ENOENT) || errors.Is(err, unix.ENOTDIR) {
		return nil
	}
	return err
}

// Look returns the entry's state.
func (a At) Look() (State, error) {
	s, err := a.Stat()
	if err == nil {
		err = a.Complete(&s)
	}
	return s, err
}

// Complete adds what a stat does not tell.
func (a At) Complete(s *State) error {
	switch s.Type() {
	case unix.S_IFLNK:
		return a.Do(func() error {
			text := make([]byte, unix.PathMax)
			n, err := unix.Readlinkat(a.FD, a.Name, text)
			s.Target = string(text[:max(n, 0)])
			return err
		})
	case unix.S_IFREG, unix.S_IFDIR:
		return a.Do(func() (err error) {
			s.Xattrs, err = a.xattrs()
			return err
		})
	}
	return nil
}

// Pin returns the entry itself, which must be the inode that s describes. Its FD is to be closed.
func (a At) Pin(s *State) (At, error) {
	fd, err := a.open(unix.O_PATH, s)
	return At{FD: fd, Insist: a.Insist}, err
}

// ErrReplaced says that a name no longer leads to the inode that was looked at.
var ErrReplaced = errors.New("it was replaced meanwhile")

func (a At) open(flags int, s *State) (fd int, err error) {
	flags |= unix.O_CLOEXEC | unix.O_NONBLOCK | unix.O_NOCTTY
	err = a.Do(func() (err error) {
		if a.Name == "" {
			fd, err = unix.Open(a.alias(), flags, 0)
		} else {
			fd, err = unix.Openat(a.FD, a.Name, flags|unix.O_NOFOLLOW, 0)
		}
		return err
	})
	if err != nil {
		return -1, err
	}
	var st unix.Stat_t
	if unix.Fstat(fd, &st) != nil || st.Ino != s.Ino || st.Mode&unix.S_IFMT != s.Type() {
		unix.Close(fd)
		return -1, ErrReplaced
	}
	return fd, nil
}

// Open opens for reading the file or directory that s describes.
func (a At) Open(s *State) (File, error) {
	fd, err := a.open(unix.O_RDONLY, s)
	if errors.Is(err, unix.EACCES) && a.Insist && a.Name != "" {
		var self At
		if self, err = a.Pin(s); err == nil {
			defer unix.Close(self.FD)
			return self.Open(s)
		}
	}
	return File(fd), err
}

// LinkTo gives the entry another name.
func (a At) LinkTo(dir int, name string) error {
	if a.Name == "" {
		return unix.Linkat(unix.AT_FDCWD, a.alias(), dir, name, unix.AT_SYMLINK_FOLLOW)
	}
	return a.Do(func() error { return unix.Linkat(a.FD, a.Name, dir, name, 0) })
}
