package sandbox

import (
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
)

// openPlainly is the short way for the commonest call: a read that is allowed whatever the file's
// type, of a path without symlinks, whose canonical form is therefore known before it is opened.
func (c *call) openPlainly(start resolve.Start, name string, how *resolve.How, o opening) (reply, bool) {
	if o.has(writeFlags&^unix.O_APPEND) || !c.can.perform || c.reads.Log || c.paths.Mounts != nil {
		return reply{}, false
	}
	canonical := c.paths.Plain(start, name, *how)
	if canonical == "" || needsInspection(canonical) || c.judgePath(policy.OpList, canonical).Verdict != policy.Allow ||
		!o.has(unix.O_DIRECTORY) && c.judgePath(policy.OpRead, canonical).Verdict != policy.Allow {
		return reply{}, false
	}
	var fd int
	err := c.worker.blocking(func() (err error) {
		fd, err = c.paths.OpenPlain(start, name, o.flags&knownOpenFlags|unix.O_NOCTTY)
		return err
	})
	switch {
	case err == nil && !o.has(unix.O_DIRECTORY) && isDevice(fd):
		unix.Close(fd)
		return reply{}, false
	case err == nil:
		return c.install(fd, o.has(unix.O_CLOEXEC)), true
	case errors.Is(err, resolve.ErrNotPlain), errors.Is(err, unix.ENXIO):
		how.NotPlain = errors.Is(err, resolve.ErrNotPlain)
		return reply{}, false
	}
	return fail(err), true
}

// isDevice finds a disk or a terminal outside /dev: in a chroot's copy of it, say.
func isDevice(fd int) bool {
	var st unix.Stat_t
	return unix.Fstat(fd, &st) != nil || st.Mode&unix.S_IFMT == unix.S_IFBLK || st.Mode&unix.S_IFMT == unix.S_IFCHR
}

// knownOpenFlags are those that openat2 takes. openat ignores the rest.
const knownOpenFlags = unix.O_ACCMODE | unix.O_APPEND | unix.O_NONBLOCK | unix.O_SYNC | unix.O_ASYNC | unix.O_DIRECT |
	unix.O_DIRECTORY | unix.O_NOFOLLOW | unix.O_NOATIME
