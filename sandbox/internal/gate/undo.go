package gate

import (
	"golang.org/x/sys/unix"

	"agentsh/internal/undo/keep"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// Change is what an act will do to pinned files. To is for a rename or a link.
type Change struct {
	Op       keep.Op
	File, To *resolve.File
}

// slowCopy is the size from which keeping a file may take long.
const slowCopy = 1 << 20

// keep has the old state kept. If that fails and the policy requires it, the change is refused, on record.
func (g *Gate) keep(who trap.Who, req *Request) (*keep.Pending, error) {
	c := req.Change
	if c == nil || c.File.Anonymous() {
		return nil, nil
	}
	change := keep.Change{Op: c.Op, File: g.end(who, c.File), To: g.end(who, c.To)}
	if change.File.Kept && who.Caller != nil && (c.File.Stat.Size > slowCopy || c.To != nil && c.File.Is(unix.S_IFDIR)) {
		who.Caller.ExpectWait()
	}
	pending, err := g.session.Keeper.Before(who.Step, &change)
	if err != nil {
		r := Guarded(guard.UndoRequired)
		r.Message = err.Error() + "; " + r.Message
		_, err = g.Admit(who, r, req)
	} else if pending != nil && pending.Notice != "" {
		g.Warn(who.Outlet, pending.Notice)
	}
	return pending, err
}

func (g *Gate) end(who trap.Who, f *resolve.File) keep.File {
	if f == nil {
		return keep.File{}
	}
	end := keep.File{Path: f.Path, FD: f.FD, Stat: &f.Stat, Kept: g.session.Policy().Keeps(who.Subject, f.Path)}
	if f.FD < 0 {
		end.FD, end.Name = f.Dir, f.Name
	}
	return end
}
