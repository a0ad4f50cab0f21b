package resolve

import (
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

// File is what a path led to.
type File struct {
	// FD pins the file. It is -1 for an Entry, and for a file that is yet to be made.
	FD int
	// Dir and Name are then the directory and the name in it, with any trailing slash.
	Dir  int
	Name string
	// TooLong says that no entry can have that name, which the kernel finds out late.
	TooLong bool
	// Path is canonical. It does not start with "/" for a pipe, a socket or a memfd.
	Path string
	// Stat is zero if the file does not exist.
	Stat unix.Stat_t
	// Held is the flags of the task's own descriptor, if the path ended in /proc/self/fd; else -1.
	Held int

	// borrowed says that Dir belongs to a Start.
	borrowed bool
}

var none = File{FD: -1, Dir: -1, Held: -1}

// ID tells files apart.
type ID struct{ Dev, Ino uint64 }

// IDOf returns a file's identity.
func IDOf(st *unix.Stat_t) ID { return ID{st.Dev, st.Ino} }

// Exists reports whether there is such a file.
func (f *File) Exists() bool { return f.Stat.Mode != 0 }

// Absence is the error for looking up an entry that does not exist.
func (f *File) Absence() error {
	if f.TooLong {
		return unix.ENAMETOOLONG
	}
	return unix.ENOENT
}

// Is reports whether the file has this type: S_IFDIR, S_IFLNK, ...
func (f *File) Is(kind uint32) bool { return f.Stat.Mode&unix.S_IFMT == kind }

// Anonymous reports whether the file has no place in any directory tree.
func (f *File) Anonymous() bool { return !strings.HasPrefix(f.Path, "/") }

// Close releases the descriptors.
func (f *File) Close() {
	release(f.FD)
	if !f.borrowed {
		release(f.Dir)
	}
	f.FD, f.Dir = -1, -1
}

// adopt closes s, unless f needs it.
func (f File) adopt(s Start) File {
	if !f.borrowed {
		s.Close()
	}
	f.borrowed = false
	return f
}

func release(fd int) {
	if fd >= 0 {
		unix.Close(fd)
	}
}

// ownDescriptors returns -1 if the directory could not be pinned.
var ownDescriptors = sync.OnceValue(func() int {
	fd, _ := unix.Open("/proc/self/fd", unix.O_PATH|unix.O_CLOEXEC, 0)
	return fd
})

// At returns a directory and a name that lead to the file behind one of our descriptors.
func At(fd int) (dir int, name string) {
	if dir = ownDescriptors(); dir < 0 {
		return unix.AT_FDCWD, Alias(fd)
	}
	return dir, strconv.Itoa(fd)
}

// Alias is At for calls that take no directory.
func Alias(fd int) string { return "/proc/self/fd/" + strconv.Itoa(fd) }

// Reopen opens the pinned file.
func (f *File) Reopen(flags int, mode uint32) (int, error) {
	dir, name := At(f.FD)
	return unix.Openat(dir, name, flags|unix.O_CLOEXEC, mode)
}

func pinned(fd int, canonical string) (File, error) {
	f := File{FD: fd, Dir: -1, Path: canonical, Held: -1}
	if err := unix.Fstat(fd, &f.Stat); err != nil {
		f.Close()
		return none, err
	}
	return f, nil
}

// Child pins an entry of a directory, whose canonical path the caller knows. It follows no symlink.
func Child(dir int, name, canonical string) (File, error) {
	fd, err := unix.Openat(dir, strings.TrimRight(name, "/"), unix.O_PATH|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		return none, err
	}
	return pinned(fd, canonical)
}

// Describe takes over one of our descriptors, and finds its name. A deleted file keeps its last one.
func Describe(fd int) (File, error) {
	f, err := pinned(fd, "")
	if err != nil {
		return none, err
	}
	if f.Path, err = nameOf(fd, &f.Stat); err != nil {
		f.Close()
		return none, err
	}
	return f, nil
}

// SameMount reports whether two pinned files lie in one mount, or the kernel cannot tell.
func SameMount(a, b int) bool { return mount(a) == mount(b) }
