package network

import (
	"errors"
	"os"
	"path"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/raw"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/sockaddr"
	"agentsh/sandbox/internal/trap"
)

// JudgeMove keeps a closed socket where it is. Under another name it would keep its server,
// and could meet a laxer rule, or pass for one that the session has just bound.
func (n *Family) JudgeMove(c *trap.Call, from, to *resolve.File) gate.Ruling {
	switch s := n.Judge.Session; {
	case s.Settings.UnixSockets == policy.ModeDisabled,
		!from.Is(unix.S_IFSOCK) && (!from.Is(unix.S_IFDIR) || !s.Policy().OpensSockets(c.Subject, from.Path, to.Path)):
		return gate.Unjudged()
	case from.FD >= 0:
		return n.judgeClosed(c, from)
	}
	return n.judgeClosedAt(c, from.Dir, from.Name, from.Path)
}

// Follow keeps one of the session's sockets so under a new name.
func (n *Family) Follow(c *trap.Call, from, to *resolve.File) {
	if from.Is(unix.S_IFSOCK) && !to.Is(unix.S_IFSOCK) && !c.PerformsOnDescriptors() {
		if inode := n.boundAt(c, from.Path); inode != "" {
			n.note(pathFact(inode, to.Path))
		}
	}
}

func (n *Family) judgeClosedAt(c *trap.Call, dir int, name, canonical string) gate.Ruling {
	unsearchable := gate.GuardedIn(n.Judge.Session.Settings.UnixSockets, guard.HiddenSockets)
	f, err := resolve.Child(dir, name, canonical)
	if err != nil {
		return unsearchable
	}
	defer f.Close()
	if !f.Is(unix.S_IFDIR) {
		return n.judgeClosed(c, &f)
	}
	entries, err := os.ReadDir(resolve.Alias(f.FD))
	if err != nil {
		return unsearchable
	}
	r := gate.Unjudged()
	for _, e := range entries {
		if e.Type()&(os.ModeDir|os.ModeSocket) != 0 && r.Verdict != policy.Deny {
			r = r.Stricter(n.judgeClosedAt(c, f.FD, e.Name(), path.Join(canonical, e.Name())))
		}
	}
	return r
}

func (n *Family) judgeClosed(c *trap.Call, f *resolve.File) gate.Ruling {
	if !f.Is(unix.S_IFSOCK) || f.Anonymous() {
		return gate.Unjudged()
	}
	req := policy.SocketRequest{Subject: c.Subject, Op: policy.OpConnect, Path: f.Path, Served: n.servesFile(c, f)}
	r := n.Judge.Socket(req)
	req.Op = policy.OpSendto
	if r = r.Stricter(n.Judge.Socket(req)); r.Verdict <= policy.Audit || isStale(c, f) {
		return gate.Unjudged()
	}
	return r
}

// isStale reports whether a socket's file has outlived its server. A datagram socket can ask
// without a server noticing, since its connect sends nothing.
func isStale(c *trap.Call, f *resolve.File) bool {
	probe, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer unix.Close(probe)
	err = c.Task.Do(func() error { return raw.Connect(probe, sockaddr.Unix(resolve.Alias(f.FD))) })
	return errors.Is(err, unix.ECONNREFUSED)
}
