package files

import (
	"errors"
	"path"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/confine"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// ungranted reports whether a new entry should be readable, and has no directory above it that Landlock was granted.
func (fs *Family) ungranted(canonical string, isDir bool) bool {
	p := fs.Judge.Session.Policy()
	return fs.Plan.HidesReads() && p.Readable(path.Dir(canonical)) != policy.ReachAll && confine.Readable(p, canonical, isDir)
}

// spare moves one of the plan's spares to a new entry that needs one, and returns it opened with flags, or -1.
// It runs with the task's umask.
func (fs *Family) spare(c *trap.Call, f *resolve.File, flags int, mode uint32) int {
	isDir := flags&unix.O_DIRECTORY != 0
	if !fs.ungranted(f.Path, isDir) {
		return -1
	}
	mask := unix.Umask(0)
	unix.Umask(mask)
	for spare := range fs.Plan.Spares(isDir) {
		// The mode comes last: it may allow neither this open nor the move, and another thread may win the spare.
		fd, err := unix.Open(spare, flags, 0)
		if err != nil {
			continue
		}
		if err = unix.Renameat2(unix.AT_FDCWD, spare, f.Dir, f.Name, unix.RENAME_NOREPLACE); err == nil {
			_ = unix.UtimesNano(resolve.Alias(fd), nil)
			_ = unix.Fchmod(fd, mode&^uint32(mask)&0o1777)
			return fd
		}
		if unix.Close(fd); errors.Is(err, unix.EEXIST) {
			return -1
		}
	}
	fs.warnUnreadable(c, f.Path)
	return -1
}

// moved follows a rename: what came from under a granted directory has lost that grant.
func (fs *Family) moved(c *trap.Call, from, to *resolve.File) {
	if isDir := from.Is(unix.S_IFDIR); fs.ungranted(to.Path, isDir) && !fs.ungranted(from.Path, isDir) && !from.Is(unix.S_IFLNK) {
		fs.warnUnreadable(c, to.Path)
	}
}

func (fs *Family) warnUnreadable(c *trap.Call, canonical string) {
	fs.Gate.Warn(c.Outlet, canonical+" cannot be read until agentsh is next started: it is new, beside a hidden path"+
		"\nhint: leave out write_only_opens: true, and have a rule that denies or audits some read, as the built-in policy does")
}
