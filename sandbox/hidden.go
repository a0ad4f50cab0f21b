package sandbox

import (
	"os"
	"path"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/landlock"
	"agentsh/sandbox/internal/resolve"
)

// hiddenReads keeps secrets hidden while reads stay in the kernel. Landlock only grants, so the
// siblings along each denied path are granted one by one, and a domain cannot grow afterwards.
//
// An entry that is made later in such a directory would be unreadable. But rules follow inodes, and
// we perform every mkdir: so a few empty directories and files wait in the state directory, granted
// in advance, and one of them is moved into place instead.
type hiddenReads struct {
	active bool
	// pool is a directory of spares, and dirs and files are the names in it that were granted.
	pool        string
	dirs, files []string
	degraded    []string
}

const spareDirs, spareFiles = 24, 8

func (h *hiddenReads) grant(s *supervisor, rules landlock.Ruleset) {
	h.active = true
	s.grantAround(rules, "/")
	if s.StateDir == "" {
		return
	}
	h.pool = s.StateDir + "/spare"
	_ = os.MkdirAll(h.pool, 0o700)
	entries, _ := os.ReadDir(h.pool)
	for _, e := range entries {
		h.take(rules, e.Name(), e.IsDir())
	}
	// A name is never used twice, so that it stands for the inode that was granted.
	for range spareDirs - len(h.dirs) {
		if name := randomName(); unix.Mkdir(h.pool+"/"+name, 0o700) == nil {
			h.take(rules, name, true)
		}
	}
	for range spareFiles - len(h.files) {
		if name := randomName(); unix.Mknod(h.pool+"/"+name, unix.S_IFREG|0o600, 0) == nil {
			h.take(rules, name, false)
		}
	}
}

func (h *hiddenReads) take(rules landlock.Ruleset, name string, isDir bool) {
	switch {
	case rules.GrantAt(unix.AT_FDCWD, h.pool+"/"+name, landlock.Read) != nil:
	case isDir:
		h.dirs = append(h.dirs, name)
	default:
		h.files = append(h.files, name)
	}
}

// ungranted reports whether a new entry should be readable, and has no granted directory above it.
func (h *hiddenReads) ungranted(c *call, canonical string, isDir bool) bool {
	return h.active && c.Policy.Readable(path.Dir(canonical)) != policy.ReachAll && c.readable(canonical, isDir)
}

// supply moves a spare to a new entry, if that needs one. It runs with the task's umask.
func (h *hiddenReads) supply(c *call, f *resolve.File, mode uint32, isDir bool) bool {
	if !h.ungranted(c, f.Path, isDir) {
		return false
	}
	names := h.files
	if isDir {
		names = h.dirs
	}
	mask := unix.Umask(0)
	unix.Umask(mask)
	for _, name := range names {
		spare := h.pool + "/" + name
		if unix.Chmod(spare, mode&^uint32(mask)&0o1777) == nil && unix.UtimesNano(spare, nil) == nil &&
			unix.Renameat2(unix.AT_FDCWD, spare, f.Dir, f.Name, unix.RENAME_NOREPLACE) == nil {
			return true
		}
	}
	h.warn(c, f.Path)
	return false
}

// moved follows a rename: what came from under a granted directory has lost that grant.
func (h *hiddenReads) moved(c *call, from, to *resolve.File) {
	if isDir := from.Is(unix.S_IFDIR); h.ungranted(c, to.Path, isDir) && !h.ungranted(c, from.Path, isDir) && !from.Is(unix.S_IFLNK) {
		h.warn(c, to.Path)
	}
}

func (h *hiddenReads) warn(c *call, canonical string) {
	c.warn(c.outlet(), canonical+" cannot be read until agentsh is next started: it is new, beside a hidden path"+
		"\nhint: leave out write_only_opens: true")
}
