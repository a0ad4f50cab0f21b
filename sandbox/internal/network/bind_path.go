package network

import (
	"errors"
	"path"
	"runtime"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/landlock"
	"agentsh/sandbox/internal/raw"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/sockaddr"
	"agentsh/sandbox/internal/trap"
)

func (n *Family) bindPath(c *trap.Call, s socket, address []byte, name string) trap.Reply {
	f, err := c.Paths.Name(unix.AT_FDCWD, name)
	if err != nil {
		return trap.Fail(err)
	}
	defer f.Close()
	switch {
	case f.Exists():
		return trap.Fail(unix.EADDRINUSE)
	case strings.HasSuffix(name, "/"):
		return trap.Fail(unix.ENOENT)
	}
	if err := n.Files.Bind(c, &f); err != nil {
		return trap.Fail(err)
	}
	if err := n.permitName(c, s, f.Path); err != nil {
		return trap.Fail(err)
	}
	if !c.PerformsOnDescriptors() {
		n.note(pathFact(s.inode(), f.Path))
		return trap.Continue()
	}
	if err := c.Valid(); err != nil {
		return trap.Fail(err)
	}
	done := make(chan error)
	go func() { done <- n.bindOnOwnThread(c, s, address, name, &f) }()
	if err := <-done; err != nil {
		return trap.Fail(err)
	}
	if made, err := resolve.Child(f.Dir, f.Name, f.Path); err == nil {
		n.note(fileFact(&made))
		made.Close()
	}
	return trap.Status(nil)
}

// bindOnOwnThread binds in the pinned directory, on a thread that ends afterwards. bind takes only
// a path, and getsockname must show the task's own. So that is used where it cannot be led astray,
// and the last component otherwise.
func (n *Family) bindOnOwnThread(c *trap.Call, s socket, address []byte, name string, f *resolve.File) error {
	runtime.LockOSThread()
	bind := func(address []byte) error {
		return c.Task.Create(func() error { return raw.Bind(s.fd, address) })
	}
	ownDirectory := !c.Task.SharedUmask && unix.Unshare(unix.CLONE_FS) == nil
	dir := strings.TrimSuffix(name, f.Name)
	if dir != "" && dir != "./" && (dir[0] == '/' || ownDirectory && enterDirectory(c)) && n.keepTo(c.Who, dir, f) {
		if err := bind(address); !errors.Is(err, unix.EACCES) && !errors.Is(err, unix.ENOENT) && !errors.Is(err, unix.ENOTDIR) {
			return err
		}
	}
	if !ownDirectory {
		return bind(sockaddr.Unix(resolve.Alias(f.Dir) + "/" + f.Name))
	}
	if err := unix.Fchdir(f.Dir); err != nil {
		return err
	}
	if dir != "" && dir != "./" {
		address = sockaddr.Unix(f.Name)
	}
	return bind(address)
}

// enterDirectory makes the task's current directory this thread's.
func enterDirectory(c *trap.Call) bool {
	cwd, err := c.Task.Link("cwd")
	if err != nil {
		return false
	}
	defer unix.Close(cwd)
	return unix.Fchdir(cwd) == nil
}

// keepTo reports whether a bind by this thread in the directory spelled dir can only end where it
// is allowed. Landlock keeps it to the pinned directory's tree. Where part of that tree is closed,
// no component of dir may be replaceable.
func (n *Family) keepTo(who trap.Who, dir string, f *resolve.File) bool {
	var spelled, pinned unix.Stat_t
	if unix.Stat(dir, &spelled) != nil || unix.Fstat(f.Dir, &pinned) != nil || resolve.IDOf(&spelled) != resolve.IDOf(&pinned) {
		return false
	}
	parent := path.Dir(f.Path)
	closed := n.Judge.Guards.Own().Forbids(policy.OpRename, parent) || n.Judge.Session.Policy().RestrictsBindBeneath(who.Subject, parent)
	return (!closed || dir[0] == '/' && n.isFixed(who, dir)) && landlock.OnlySocketsIn(f.Dir) == nil
}

// isFixed reports whether who can rename none of the directories and links that an absolute path leads through.
func (n *Family) isFixed(who trap.Who, dir string) bool {
	for way := range guard.LookUp([]string{dir}).Ways() {
		var st unix.Stat_t
		if unix.Lstat(way, &st) != nil || way != "/" && n.Files.Renamable(who, st.Mode&unix.S_IFMT, way) {
			return false
		}
	}
	return true
}
