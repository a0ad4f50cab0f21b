package entry

import (
	"errors"
	"io/fs"
	"strings"

	"golang.org/x/sys/unix"
)

// A Tree reaches canonical paths one component at a time, and never through a symlink. It holds on to the
// directories of the last path, so paths are best taken in order.
type Tree struct {
	Insist bool
	// fds[0] is the root, and fds[i+1] is names[i].
	fds   []int
	names []string
}

// At pins the directory of a path, until the next call. A symlink on the way is ENOTDIR.
func (t *Tree) At(path string) (At, error) {
	if len(t.fds) == 0 {
		root, err := unix.Open("/", unix.O_PATH|unix.O_CLOEXEC, 0)
		if err != nil {
			return At{}, err
		}
		t.fds = append(t.fds, root)
	}
	rest := strings.TrimPrefix(path, "/")
	for depth := 0; ; depth++ {
		name, below, more := strings.Cut(rest, "/")
		if name == "" || name == "." || name == ".." {
			return At{}, unix.EINVAL
		}
		here := At{t.fds[depth], name, t.Insist}
		if rest = below; more && depth < len(t.names) && t.names[depth] == name {
			continue
		}
		// The caller may be about to replace what is below.
		if t.leave(depth); !more {
			return here, nil
		}
		var fd int
		if err := here.Do(func() (err error) {
			fd, err = unix.Openat(here.FD, name, unix.O_PATH|unix.O_DIRECTORY|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
			return err
		}); err != nil {
			return At{}, err
		}
		t.fds, t.names = append(t.fds, fd), append(t.names, name)
	}
}

func (t *Tree) leave(depth int) {
	for _, fd := range t.fds[depth+1:] {
		unix.Close(fd)
	}
	t.fds, t.names = t.fds[:depth+1], t.names[:depth]
}

// Look returns the state of a path. One that leads through a symlink does not exist.
func (t *Tree) Look(path string) (At, State, error) {
	at, err := t.At(path)
	if err != nil {
		return at, State{}, unlessMissing(err)
	}
	s, err := at.Look()
	return at, s, err
}

// Close lets go of the directories. The tree can be used again.
func (t *Tree) Close() {
	for _, fd := range t.fds {
		unix.Close(fd)
	}
	t.fds, t.names = t.fds[:0], t.names[:0]
}

// Walk visits everything beneath the directory that s describes, parents first, with what a stat tells.
// Each path is prefix, a slash and the way from there. visit may return fs.SkipDir.
func (a At) Walk(s *State, prefix string, visit func(path string, at At, s *State) error) error {
	dir, err := a.Open(s)
	if err != nil {
		return err
	}
	defer dir.Close()
	var failure error
	for name, err := range dir.Names() {
		if err != nil {
			return err
		}
		child, path := At{int(dir), name, a.Insist}, prefix+"/"+name
		s, err := child.Stat()
		if s.Exists() {
			err = visit(path, child, &s)
		}
		if err == nil && s.IsDir() {
			err = child.Walk(&s, path, visit)
		}
		if failure == nil && !errors.Is(err, fs.SkipDir) {
			failure = err
		}
	}
	return failure
}

// Within reports whether path is dir or lies beneath it.
func Within(path, dir string) bool {
	return dir != "" && strings.HasPrefix(path, dir) && (len(path) == len(dir) || path[len(dir)] == '/' || dir == "/")
}
