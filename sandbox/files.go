package sandbox

import (
	"strings"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
)

// ruled is a decision with the mode that applies to it: a guard is enforced in every mode.
type ruled struct {
	policy.Decision
	mode policy.Mode
}

func enforced(d policy.Decision) ruled { return ruled{d, policy.ModeEnforce} }

// refuses reports whether the call will be stopped, or put to a person.
func (r ruled) refuses() bool { return r.Verdict > policy.Audit && r.mode == policy.ModeEnforce }

// stricter prefers a refusal that will be enforced.
func (r ruled) stricter(other ruled) ruled {
	if r.refuses() == other.refuses() && other.Verdict > r.Verdict || other.refuses() && !r.refuses() {
		return other
	}
	return r
}

// judgePath asks the guards and the policy about a canonical path.
func (c *call) judgePath(op policy.FileOp, path string) ruled {
	r := policy.FileRequest{Op: op, Path: path, Trail: &c.trail}
	switch {
	case r.Op.Changes() && (op != policy.OpWrite || path != "/dev/null" && path != "/dev/tty") && c.guarded().Forbids(r.Op, r.Path), guard.Staged(r.Path):
		return enforced(fileGuard)
	case c.settings.Files == policy.ModeDisabled:
		return ruled{mode: policy.ModeDisabled}
	}
	r.Subject = c.subject()
	if resolve.Within(r.Path, "/proc") {
		r.PID = c.task.PID()
	}
	return ruled{c.Policy.JudgeFile(r), c.settings.Files}
}

// judgeFile is judgePath for a pinned file. A pipe or a memfd is nobody's but its holders'.
func (c *call) judgeFile(op policy.FileOp, f *resolve.File) ruled {
	if f.Anonymous() {
		return ruled{mode: policy.ModeDisabled}
	}
	return c.judgePath(op, f.Path)
}

var fileEventTypes = func() (types [policy.OpMknod + 1]audit.Type) {
	for op := range types {
		types[op] = audit.TypeFilePrefix + audit.Type(policy.FileOp(op).String())
	}
	return types
}()

// permit applies a decision about a file, and says whether its outcome is to be recorded.
func (c *call) permit(r ruled, op policy.FileOp, path, other string, routine bool) (logged bool, err error) {
	if r.mode == policy.ModeDisabled || r.Verdict == policy.Allow && routine {
		return false, nil
	}
	// ps asks every process on the machine. One event says as much as all.
	if r.Rule == processGuard.Rule && !op.Changes() {
		if asker, _ := proc.ReadStat(c.task.TID); !c.network.isNew(asker.Name + path[strings.LastIndexByte(path, '/')+1:]) {
			return false, errRefused
		}
	}
	e := c.begin(fileEventTypes[op])
	e.Operation, e.Path, e.NewPath = op.String(), path, other
	if !c.decide(r.mode, r.Decision) {
		return false, errRefused
	}
	return true, nil
}

// change applies a decision about a change, and performs it. act takes on the task's credentials.
func (c *call) change(r ruled, op policy.FileOp, path, other string, act func() error) reply {
	logged, err := c.permit(r, op, path, other, false)
	if err != nil {
		return fail(err)
	}
	answer := proceed
	if c.can.perform {
		if err = c.valid(); err == nil {
			err = act()
		}
		answer = fail(err)
	}
	if logged {
		c.finish(err)
	}
	return answer
}
