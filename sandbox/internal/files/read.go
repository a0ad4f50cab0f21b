package files

import (
	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/trap"
)

// In a domain that refuses all that we would, the kernel may do an allowed read. A task that swaps the path meanwhile meets
// Landlock, and loses only its line. So we look only to explain a denial, and to do a read that Landlock would wrongly refuse.

// backing returns such a domain, if the caller is in one and only reads. The flags of openat2 could be swapped too.
func (fs *Family) backing(c *trap.Call, o OpenFlags) *session.Domain {
	if o.has(writeFlags) || c.Nr == unix.SYS_OPENAT2 || c.Paths.Mounts != nil {
		return nil
	}
	if d := fs.Judge.Session.DomainOf(c.Task); fs.Judge.Session.Backs(d) {
		return d
	}
	return nil
}

func mayContinue(d *session.Domain, r gate.Ruling, f *resolve.File) bool {
	return r.Verdict == policy.Allow && (f.Is(unix.S_IFREG) || f.Is(unix.S_IFDIR)) && d.Grants(f)
}

// readByName lets the usual read continue with nothing pinned. No guard covers what a domain grants.
func (fs *Family) readByName(c *trap.Call, p trap.Place, name string, o OpenFlags) (reply trap.Reply, done bool) {
	d := fs.backing(c, o)
	if d == nil {
		return reply, false
	}
	f, plain := c.Paths.Glance(p.Dir, name)
	if !plain {
		return reply, false
	}
	op := policy.OpRead
	if f.Is(unix.S_IFDIR) {
		op = policy.OpList
	}
	r := fs.Judge.Path(c.Who, op, f.Path)
	if !mayContinue(d, r, &f) {
		return reply, false
	}
	req := request(op, f.Path)
	req.Routine = true
	return trap.ContinueUnless(fs.Gate.Do(c.Who, r, req, nil)), true
}
