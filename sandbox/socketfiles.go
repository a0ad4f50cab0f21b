package sandbox

import (
	"errors"
	"os"
	"path"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/sockaddr"
)

// judgeSocketsIn keeps a closed socket where it is. Under another name it would keep its server,
// and could meet a laxer rule, or pass for one that the session has just bound.
func (c *call) judgeSocketsIn(from, to *resolve.File) ruled {
	if c.settings.UnixSockets == policy.ModeDisabled ||
		!from.Is(unix.S_IFSOCK) && (!from.Is(unix.S_IFDIR) || !c.Policy.OpensSockets(c.subject(), from.Path, to.Path)) {
		return ruled{}
	}
	if from.FD >= 0 {
		return c.judgeClosed(from)
	}
	return c.judgeClosedAt(from.Dir, from.Name, from.Path)
}

var unsearchable = policy.Decision{Verdict: policy.Deny, Rule: "hidden-sockets", Message: "a directory that cannot be listed may hold a closed socket"}

func (c *call) judgeClosedAt(dir int, name, canonical string) (r ruled) {
	f, err := resolve.Child(dir, name, canonical)
	if err != nil {
		return ruled{unsearchable, c.settings.UnixSockets}
	}
	defer f.Close()
	if !f.Is(unix.S_IFDIR) {
		return c.judgeClosed(&f)
	}
	entries, err := os.ReadDir(resolve.Alias(f.FD))
	if err != nil {
		return ruled{unsearchable, c.settings.UnixSockets}
	}
	for _, e := range entries {
		if e.Type()&(os.ModeDir|os.ModeSocket) != 0 && r.Verdict != policy.Deny {
			r = r.stricter(c.judgeClosedAt(f.FD, e.Name(), path.Join(canonical, e.Name())))
		}
	}
	return r
}

func (c *call) judgeClosed(f *resolve.File) ruled {
	if !f.Is(unix.S_IFSOCK) || f.Anonymous() {
		return ruled{}
	}
	served := c.servesPath(f)
	r := c.judgeSocket(policy.OpConnect, f.Path, served).stricter(c.judgeSocket(policy.OpSendto, f.Path, served))
	if r.Verdict <= policy.Audit || c.isStale(f) {
		return ruled{}
	}
	return r
}

// isStale reports whether a socket's file has outlived its server. A datagram socket can ask
// without a server noticing, since its connect sends nothing.
func (c *call) isStale(f *resolve.File) bool {
	probe, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer unix.Close(probe)
	err = c.task.Do(func() error { return withAddress(unix.SYS_CONNECT, probe, sockaddr.Unix(resolve.Alias(f.FD))) })
	return errors.Is(err, unix.ECONNREFUSED)
}
