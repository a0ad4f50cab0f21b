package policy

import (
	"strconv"
	"strings"

	"agentsh/policy/internal/glob"
)

func (op FileOp) bit() uint16 { return 1 << op }

// JudgeFile decides an operation on one path. Use JudgeMove for a rename or a hard link.
func (p *Policy) JudgeFile(r FileRequest) Decision {
	d := withPath(p.judgeGuarded(r), r.Op.String(), r.Path)
	return p.advise(d, func(o offer) bool { return o.concerns(r.Path) && o.policy().judgeGuarded(r).passes() })
}

// FileVerdict is JudgeFile for a question whose answer nobody reads. The advice in a denial takes the loading of every preset.
func (p *Policy) FileVerdict(r FileRequest) Verdict { return p.judgeGuarded(r).Verdict }

func (p *Policy) judgeGuarded(r FileRequest) Decision {
	d := p.judgePath(r)
	if e := effects[r.Op]; d.Verdict != Deny && e != 0 {
		if d = d.Stricter(p.guard(r.Path, e)); e&redirects != 0 {
			d = d.Stricter(p.plants(r.Subject, r.Path))
		}
	}
	return d
}

func (p *Policy) judgePath(r FileRequest) Decision {
	return p.judgeQuery(r, query{subject: r.Subject, op: r.Op.bit()})
}

func (p *Policy) judgeQuery(r FileRequest, asked query) Decision {
	return strictest(p.files, func(l *pathList) Decision {
		var buf, own glob.Buffer
		q := asked
		if r.Opening && r.Op == OpCreate {
			q.op |= OpWrite.bit()
		}
		states := l.set.Match(&buf, r.Path)
		i := l.first(states, matches, q)
		if rest, ok := ownProcess(r); ok {
			i = min(i, l.first(l.set.Descend(l.set.Match(&own, "/proc/self"), rest), matches, q))
		}
		// A directory that leads to an allowed place may be made, unless an earlier rule denies that.
		if r.Op == OpMkdir && l.verdict(i, q.op) > Audit {
			q.op |= OpCreate.bit()
			i = min(i, l.first(states, leadsTo, q))
		}
		return l.decideOp(i, r.Op.bit())
	})
}

// ownProcess returns what follows /proc/PID/ in the path, if that is the caller's.
func ownProcess(r FileRequest) (rest string, ok bool) {
	if rest, ok = strings.CutPrefix(r.Path, "/proc/"); !ok {
		return "", false
	}
	var buf [24]byte
	id, rest, ok := strings.Cut(rest, "/")
	return rest, ok && id == string(strconv.AppendInt(buf[:0], int64(r.PID), 10))
}

func withPath(d Decision, op, name string) Decision {
	d.Message = fill(d.Message, func(field string) string {
		switch field {
		case "Path":
			return name
		case "Operation":
			return op
		}
		return ""
	})
	return d
}
