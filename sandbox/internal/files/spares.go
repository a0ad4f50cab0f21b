package files

import (
	"errors"
	"os"
	"path"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/confine"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// view returns what Landlock lets the caller read, or nil if it has no say in that.
func (fs *Family) view(c *trap.Call) *confine.View {
	if d := fs.Judge.Session.DomainOf(c.Task); d != nil {
		return d.View
	}
	return fs.Plan.View()
}

// ungranted reports whether a new entry should be readable, and lies in a split directory.
func (fs *Family) ungranted(c *trap.Call, canonical string, isDir bool) bool {
	v := fs.view(c)
	return v != nil && v.Lacks(canonical, isDir)
}

// private reports whether an entry is one that commands must not be granted.
func (fs *Family) private(canonical string, isDir bool) bool {
	return !confine.Readable(fs.Judge.Session.Policy(), policy.Commands, canonical, isDir)
}

// spare moves a spare to a new entry that needs one, and returns it opened with flags, or -1. It runs with the task's umask.
func (fs *Family) spare(c *trap.Call, f *resolve.File, flags int, mode uint32) int {
	isDir := flags&unix.O_DIRECTORY != 0
	if !fs.ungranted(c, f.Path, isDir) {
		return -1
	}
	mask, private := unix.Umask(0), fs.private(f.Path, isDir)
	unix.Umask(mask)
	for _, spare := range fs.view(c).Spares {
		if spare.IsDir != isDir || spare.Private != private {
			continue
		}
		// The mode comes last: it may allow neither this open nor the move, and another thread may win the spare.
		fd, err := unix.Open(spare.Path, flags, 0)
		if err != nil {
			continue
		}
		if err = unix.Renameat2(unix.AT_FDCWD, spare.Path, f.Dir, f.Name, unix.RENAME_NOREPLACE); err == nil {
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

// spareAt finds an entry among the spares of the whole invocation.
func (fs *Family) spareAt(f *resolve.File) (spare confine.Spare, found bool) {
	if v := fs.Plan.View(); v != nil {
		spare, found = v.Spares[resolve.IDOf(&f.Stat)]
	}
	return spare, found
}

// exposes reports whether a move would hide, in name only, a spare that commands have been granted.
func (fs *Family) exposes(from, to *resolve.File) bool {
	spare, found := fs.spareAt(from)
	return found && !spare.Private && fs.private(to.Path, spare.IsDir)
}

// reclaiming returns act, which removes or replaces f. If that is a spare it goes back to its pool, since
// locks and saves by rename would soon use them all up.
func (fs *Family) reclaiming(f *resolve.File, act func() error) func() error {
	spare, found := fs.spareAt(f)
	if !found || spare.IsDir || spare.Private != fs.private(f.Path, false) {
		return act
	}
	return func() error {
		// Its content must not come to lie in the pool, which commands can read.
		staged := guard.StageName()
		if unix.Linkat(f.Dir, f.Name, f.Dir, staged, 0) != nil {
			return act()
		}
		err := act()
		if err != nil || !empty(f, staged) || unix.Renameat2(f.Dir, staged, unix.AT_FDCWD, spare.Path, unix.RENAME_NOREPLACE) != nil {
			_ = unix.Unlinkat(f.Dir, staged, 0)
		}
		return err
	}
}

// empty truncates f, which has the name staged, unless it has another or somebody has it open.
func empty(f *resolve.File, staged string) bool {
	fd, err := unix.Openat(f.Dir, staged, unix.O_WRONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer unix.Close(fd)
	var st unix.Stat_t
	if unix.Fstat(fd, &st) != nil || st.Nlink != 1 || resolve.IDOf(&st) != resolve.IDOf(&f.Stat) {
		return false
	}
	_, err = unix.FcntlInt(uintptr(fd), unix.F_SETLEASE, unix.F_WRLCK)
	return err == nil && unix.Ftruncate(fd, 0) == nil && unix.Fchmod(fd, 0o600) == nil
}

// reclaimingDir is reclaiming for an rmdir.
func (fs *Family) reclaimingDir(f *resolve.File, act func() error) func() error {
	spare, found := fs.spareAt(f)
	if !found || !spare.IsDir || spare.Private != fs.private(f.Path, true) {
		return act
	}
	isEmpty := func(dir string) bool {
		entries, err := os.ReadDir(dir)
		return err == nil && len(entries) == 0
	}
	return func() error {
		if !isEmpty(path.Join(resolve.Alias(f.Dir), f.Name)) || unix.Renameat2(f.Dir, f.Name, unix.AT_FDCWD, spare.Path, unix.RENAME_NOREPLACE) != nil {
			return act()
		}
		if !isEmpty(spare.Path) && unix.Renameat2(unix.AT_FDCWD, spare.Path, f.Dir, f.Name, unix.RENAME_NOREPLACE) == nil {
			return act()
		}
		_ = unix.Chmod(spare.Path, 0o700)
		return nil
	}
}

// moved follows a rename: what came from under a granted directory has lost that grant.
func (fs *Family) moved(c *trap.Call, from, to *resolve.File) {
	if isDir := from.Is(unix.S_IFDIR); fs.ungranted(c, to.Path, isDir) && !fs.ungranted(c, from.Path, isDir) && !from.Is(unix.S_IFLNK) {
		fs.warnUnreadable(c, to.Path)
	}
}

// warnUnreadable says nothing where reads are trapped, since we then perform those that Landlock would refuse.
func (fs *Family) warnUnreadable(c *trap.Call, canonical string) {
	if !fs.Plan.TrapsReads() {
		fs.Gate.Warn(c.Outlet, canonical+" cannot be read until agentsh is next started: it is new, beside a hidden path"+
			"\nhint: leave out the preset fast and write_only_opens: true, and have a rule that denies or audits some read, as the built-in policy does")
	}
}
