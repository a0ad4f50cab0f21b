package files

import (
	"path"

	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// Resolver returns the resolver for c's paths, in any family. The guards may stop it on the way.
func (fs *Family) Resolver(c *trap.Call) *resolve.Resolver {
	refuse := func(g guard.Guard, spelled string) error {
		r := gate.Guarded(g)
		return fs.Gate.Do(c.Who, r, lookRequest(c, r, policy.OpRead, spelled), nil)
	}
	return &resolve.Resolver{
		Task: c.Task, Mounts: fs.Plan.Mounts(),
		MayEnter: func(link string, in resolve.ProcEntry) error {
			if fs.Judge.Guards.MayEnter(c.Who, c.Paths, in) {
				return nil
			}
			return refuse(guard.OtherProcesses, link)
		},
		Nameless: func(spelled string) { _ = refuse(guard.NewMounts, spelled) },
	}
}

// lookRequest is request for what may be a look into another process. ps asks every process on the
// machine, and one event says as much as all.
func lookRequest(c *trap.Call, r gate.Ruling, op policy.FileOp, canonical string) *gate.Request {
	req := request(op, canonical)
	if r.Guard == guard.OtherProcesses && !op.Changes() {
		asker, _ := proc.ReadStat(c.Task.TID)
		req.Repeat = gate.Repeat{How: asker.Name, What: path.Base(canonical)}
	}
	return req
}

// Renamable reports whether who could give a file of this kind another name.
func (fs *Family) Renamable(who trap.Who, kind uint32, canonical string) bool {
	return !fs.Judge.Move(who, policy.OpRename, kind, canonical, canonical+"~").Refuses()
}
