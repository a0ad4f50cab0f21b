// Package resolve turns a task's path into a pinned file and its canonical name, as the kernel would
// for that task. What is then done on the pinned descriptor cannot be redirected by a symlink.
// Of agentsh it imports only task and proc.
package resolve

import (
	"errors"
	"path"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/task"
)

// How says how to look a path up.
type How struct {
	// Follow follows a symlink at the end.
	Follow bool
	// Create makes a missing last component a File that does not exist, instead of ENOENT.
	Create bool
	// Resolve holds openat2's flags.
	Resolve uint64
}

// Resolver looks paths up for one task.
type Resolver struct {
	Task *task.Task
	// MayEnter is asked before a link in another process's /proc directory is followed.
	MayEnter func(link string, in ProcEntry) error
	// Mounts is nil until tasks may mount, or have reached another namespace's mount. Nameless is
	// then told of a path that is refused because its file has no name on them.
	Mounts   Mounts
	Nameless func(spelled string)
	// ownMount is the last mount that was found to be in our namespace.
	ownMount uint64
}

// Start is the directory at which a path starts. FD is AT_FDCWD for our own root.
type Start struct {
	FD   int
	Path string
}

// Close releases the directory.
func (s Start) Close() { release(s.FD) }

// Start pins the directory that name is relative to.
func (r *Resolver) Start(dirfd int, name string, how How) (Start, error) {
	if name == "" {
		return Start{FD: -1}, unix.ENOENT
	}
	if strings.HasPrefix(name, "/") && how.Resolve&unix.RESOLVE_IN_ROOT == 0 {
		return Start{unix.AT_FDCWD, "/"}, nil
	}
	fd, err := r.Task.Pin(dirfd)
	if err != nil {
		return Start{FD: -1}, err
	}
	// Where the name is not plain to see, the walk works it out.
	text, err := readLink(fd)
	if err != nil || strings.HasSuffix(text, deleted) || !strings.HasPrefix(text, "/") {
		text = ""
	}
	r.noticeForeign(fd, text)
	return Start{fd, text}, nil
}

// Object pins the file that name leads to.
func (r *Resolver) Object(s Start, name string, how How) (File, error) {
	return r.ownName(r.object(s, name, how))
}

func (r *Resolver) object(s Start, name string, how How) (File, error) {
	if name == "" {
		return none, unix.ENOENT
	}
	canonical := r.spelled(s, name, how)
	if canonical == "" || inProc(canonical) || how.Create && name[len(name)-1] == '/' {
		return r.walk(s, name, how)
	}
	flags := unix.O_PATH
	if !how.Follow {
		flags |= unix.O_NOFOLLOW
	}
	// An exclusive create expects to find nothing.
	fd, err := -1, error(unix.ENOENT)
	if how.Follow || !how.Create {
		fd, err = r.open(s, name, flags, unix.RESOLVE_NO_SYMLINKS)
	}
	switch {
	case err == nil && !climbs(name):
		return pinned(fd, canonical)
	case err == nil:
		if f, err := Describe(fd); err == nil {
			return f, nil
		}
		return r.walk(s, name, how)
	case how.Create && errors.Is(err, unix.ENOENT):
		// It may have appeared since, even as a symlink.
		f, err := r.Entry(s, name)
		if err != nil || !f.Exists() {
			return f, err
		}
		f.Close()
		return r.walk(s, name, how)
	case !errors.Is(err, errNotPlain):
		return none, err
	case inProc(s.Path):
		return r.walk(s, name, how)
	}
	// Within one mount that is not /proc, a symlink means the same to us as to the task.
	fd, err = r.open(s, name, flags, unix.RESOLVE_NO_MAGICLINKS|unix.RESOLVE_NO_XDEV)
	if err == nil {
		if f, err := Describe(fd); err == nil {
			return f, nil
		}
	} else if !errors.Is(err, errNotPlain) && !how.Create {
		return none, err
	}
	return r.walk(s, name, how)
}

// Entry pins the directory that holds name's last component, for calls that add or remove it.
func (r *Resolver) Entry(s Start, name string) (File, error) {
	if name == "" {
		return none, unix.ENOENT
	}
	cut := strings.LastIndexByte(strings.TrimRight(name, "/"), '/') + 1
	dir, last := name[:cut], name[cut:]
	f := File{FD: -1, Dir: s.FD, Name: last, Path: s.Path, Held: -1, borrowed: true}
	if dir != "" || s.Path == "" || s.FD < 0 || r.Mounts != nil {
		parent, err := r.Object(s, dir+".", How{Follow: true})
		if err != nil {
			return none, err
		}
		f.Dir, f.Path, f.borrowed = parent.FD, parent.Path, false
	}
	bare := strings.Trim(last, "/")
	if bare == "" {
		bare = "."
	}
	f.Path = path.Join(f.Path, bare)
	look := func() error { return unix.Fstatat(f.Dir, bare, &f.Stat, unix.AT_SYMLINK_NOFOLLOW) }
	var err error
	if r.Task.Differs() && r.InOwnProcess(f.Dir, f.Path) {
		err = r.Task.DoOwn(look)
	} else {
		err = r.Task.Do(look)
	}
	// Nothing can be made in /proc.
	if f.TooLong = errors.Is(err, unix.ENAMETOOLONG); err != nil && !f.TooLong && (!errors.Is(err, unix.ENOENT) || inProc(f.Path)) {
		f.Close()
		return none, err
	}
	return f, nil
}

// Path is Start and Object in one.
func (r *Resolver) Path(dirfd int, name string, how How) (File, error) {
	s, err := r.Start(dirfd, name, how)
	if err != nil {
		return none, err
	}
	f, err := r.Object(s, name, how)
	return f.adopt(s), err
}

// Name is Start and Entry in one.
func (r *Resolver) Name(dirfd int, name string) (File, error) {
	s, err := r.Start(dirfd, name, How{})
	if err != nil {
		return none, err
	}
	f, err := r.Entry(s, name)
	return f.adopt(s), err
}

func inProc(canonical string) bool { return Within(canonical, "/proc") }

// Within reports whether p is dir or lies beneath it.
func Within(p, dir string) bool {
	return strings.HasPrefix(p, dir) && (len(p) == len(dir) || p[len(dir)] == '/' || dir == "/")
}
