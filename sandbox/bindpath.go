package sandbox

import (
	"errors"
	"path"
	"runtime"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/landlock"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/sockaddr"
)

func (c *call) bindPath(s socket, raw []byte, name string) reply {
	f, err := c.paths.Name(unix.AT_FDCWD, name)
	if err != nil {
		return fail(err)
	}
	defer f.Close()
	switch {
	case f.Exists():
		return fail(unix.EADDRINUSE)
	case strings.HasSuffix(name, "/"):
		return fail(unix.ENOENT)
	}
	// It makes a file, too.
	if _, err := c.permit(c.judgePath(policy.OpCreate, f.Path), policy.OpCreate, f.Path, "", true); err != nil {
		return fail(err)
	}
	if err := c.permitSocket(policy.OpBind, f.Path, true); err != nil {
		return fail(err)
	}
	c.noteName(f.Path)
	if !c.can.performSockets {
		c.ledger.Add(pathFact(c.socketInode(), f.Path))
		return proceed
	}
	if err := c.valid(); err != nil {
		return fail(err)
	}
	done := make(chan error)
	go func() { done <- c.bindOnOwnThread(s, raw, name, &f) }()
	if err := <-done; err != nil {
		return fail(err)
	}
	if made, err := resolve.Child(f.Dir, f.Name, f.Path); err == nil {
		c.ledger.Add(socketFact(&made))
		made.Close()
	}
	return reply{}
}

// bindOnOwnThread binds in the pinned directory, on a thread that ends afterwards. bind takes only
// a path, and getsockname must show the task's own. So that is used where it cannot be led astray,
// and the last component otherwise.
func (c *call) bindOnOwnThread(s socket, raw []byte, name string, f *resolve.File) error {
	runtime.LockOSThread()
	bind := func(raw []byte) error {
		return c.task.Create(func() error { return withAddress(unix.SYS_BIND, s.fd, raw) })
	}
	ownDirectory := !c.task.SharedUmask && unix.Unshare(unix.CLONE_FS) == nil
	dir := strings.TrimSuffix(name, f.Name)
	if dir != "" && dir != "./" && (dir[0] == '/' || ownDirectory && c.enterDirectory()) && c.keepTo(dir, f) {
		if err := bind(raw); !errors.Is(err, unix.EACCES) && !errors.Is(err, unix.ENOENT) && !errors.Is(err, unix.ENOTDIR) {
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
		raw = sockaddr.Unix(f.Name)
	}
	return bind(raw)
}

// enterDirectory makes the task's current directory this thread's.
func (c *call) enterDirectory() bool {
	cwd, err := c.task.Link("cwd")
	if err != nil {
		return false
	}
	defer unix.Close(cwd)
	return unix.Fchdir(cwd) == nil
}

// keepTo reports whether a bind by this thread in the directory spelled dir can only end where it
// is allowed. Landlock keeps it to the pinned directory's tree. Where part of that tree is closed,
// no component of dir may be replaceable.
func (c *call) keepTo(dir string, f *resolve.File) bool {
	var spelled, pinned unix.Stat_t
	if unix.Stat(dir, &spelled) != nil || unix.Fstat(f.Dir, &pinned) != nil || resolve.IDOf(&spelled) != resolve.IDOf(&pinned) {
		return false
	}
	parent := path.Dir(f.Path)
	closed := c.guarded().Forbids(policy.OpRename, parent) || c.Policy.RestrictsBindBeneath(c.subject(), parent)
	return (!closed || dir[0] == '/' && c.isFixed(dir)) && landlock.OnlySocketsIn(f.Dir) == nil
}

// isFixed reports whether tasks can rename none of the directories and links that an absolute path leads through.
func (c *call) isFixed(dir string) bool {
	for way := range guard.New([]string{dir}).Ways() {
		var st unix.Stat_t
		if unix.Lstat(way, &st) != nil ||
			way != "/" && !c.judgeMoveOf(st.Mode&unix.S_IFMT, policy.OpRename, &resolve.File{Path: way}, &resolve.File{Path: way + "~"}).refuses() {
			return false
		}
	}
	return true
}
