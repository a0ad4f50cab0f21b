package keep

import (
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/store"
)

// A subject is a path that a change affects.
type subject struct {
	path string
	at   entry.At
	entry.State
	kept bool
}

func subjectOf(f *File) *subject {
	s := &subject{path: f.Path, at: entry.At{FD: f.FD, Name: strings.TrimRight(f.Name, "/")}, kept: f.Kept}
	if f.Stat != nil {
		s.State = entry.FromStat(f.Stat)
	}
	// A descriptor can outlive its name while the file has another, or lies in the store.
	if s.kept && f.Name == "" && s.Links > 0 && (s.Size > store.PackLimit || strings.HasSuffix(s.path, " (deleted)")) && !s.named() {
		s.kept = false
		s.Links++
	}
	return s
}

func (s *subject) named() bool {
	var tree entry.Tree
	defer tree.Close()
	_, now, err := tree.Look(s.path)
	return err != nil && !strings.HasSuffix(s.path, " (deleted)") || now.Ino == s.Ino
}

// concerns is the short way out for temporary files and caches.
func (k *Keeper) concerns(c *Change) bool {
	kind := uint32(0)
	if c.File.Stat != nil {
		kind = c.File.Stat.Mode & unix.S_IFMT
	}
	switch c.Op {
	case Write, Append:
		// Another name of the file may be in a kept place.
		return kind == unix.S_IFREG && c.File.Stat.Nlink > 0 && (c.File.Kept || c.File.Stat.Nlink > 1)
	case Times, Attributes:
		return kind != 0 && c.File.Stat.Nlink > 0 && (c.File.Kept || c.Op == Attributes && kind == unix.S_IFREG && c.File.Stat.Nlink > 1)
	case Remove, Rename, Exchange:
		c.File.Kept = c.File.Kept || k.leadsToRoot(c.File.Path)
		c.To.Kept = c.To.Kept || c.Op != Remove && k.leadsToRoot(c.To.Path)
	}
	return c.File.Kept || c.To.Kept
}

// enters reports whether moving f to there brings a directory into the kept places.
func (f *File) enters(there *File) bool {
	return !f.Kept && there.Kept && f.Stat != nil && f.Stat.Mode&unix.S_IFMT == unix.S_IFDIR
}

// refresh follows a pinned file or directory to where another thread may have moved it, and looks at the entry again.
func (k *Keeper) refresh(f *File) {
	if f.Path == "" {
		return
	}
	name := strings.TrimRight(f.Name, "/")
	if now, err := os.Readlink("/proc/self/fd/" + strconv.Itoa(f.FD)); err == nil && path.IsAbs(now) && !strings.HasSuffix(now, " (deleted)") {
		if now = path.Join(now, name); now != f.Path {
			f.Path, f.Kept = now, f.Kept && !k.inRoot(f.Path) || k.inRoot(now)
		}
	}
	f.Stat = new(unix.Stat_t)
	_ = unix.Fstatat(f.FD, name, f.Stat, unix.AT_SYMLINK_NOFOLLOW|unix.AT_EMPTY_PATH)
}
