package policy

import (
	"slices"
	"strings"

	"agentsh/policy/internal/glob"
)

// What a rule can forbid of a file that exists, and what of putting a directory somewhere. Reading is
// among the latter, so that a secret cannot be moved into a directory that a call has already judged.
var (
	keptOps   = [...]FileOp{OpRead, OpWrite, OpChmod, OpChown, OpDelete}
	placedOps = [...]FileOp{OpCreate, OpRename, OpRead}
)

// JudgeMove decides a rename or a hard link. Besides the operation at both ends, it applies each
// rule that the file, or anything that a directory may hold, would escape under its new name.
// For an exchange, ask once in each direction.
func (p *Policy) JudgeMove(r MoveRequest) Decision {
	d := withPath(p.judgePath(FileRequest{Subject: r.Subject, Op: r.Op, Path: r.From}), r.Op.String(), r.From)
	d = d.Stricter(withPath(p.judgePath(FileRequest{Subject: r.Subject, Op: r.Op, Path: r.To}), r.Op.String(), r.To))
	if d.Verdict != Deny {
		d = d.Stricter(withPath(p.escapes(r), r.Op.String(), r.From))
	}
	if d.Verdict != Deny {
		e := effects[r.Op]
		if r.Regular {
			e &^= redirects
		}
		if r.Regular || r.Dir {
			e &^= links
		}
		d = d.Stricter(p.guard(r.To, e))
	}
	if d.Verdict != Deny && !r.Regular && !r.Dir {
		d = d.Stricter(withPath(p.plants(r.Subject, r.To), r.Op.String(), r.To))
	}
	if d.Verdict != Deny && r.Op == OpRename {
		d = d.Stricter(p.guard(r.From, removes))
	}
	// A local clone tries to link each object, and copies it when that fails.
	if d.Verdict == Deny && r.Op == OpLink && strings.Contains(r.From, "/objects/") && strings.Contains(r.To, "/objects/") {
		d.Quiet = true
	}
	return p.advise(d, func(o offer) bool {
		return (o.concerns(r.From) || o.concerns(r.To)) && o.policy().JudgeMove(r).passes()
	})
}

func (p *Policy) escapes(r MoveRequest) (d Decision) {
	var fromBuf, toBuf glob.Buffer
	for _, l := range p.files {
		from, to := l.set.Match(&fromBuf, r.From), l.set.Match(&toBuf, r.To)
		if slices.Equal(from, to) {
			continue
		}
		for _, op := range keptOps {
			if op != OpDelete || r.Op == OpRename {
				d = d.Stricter(l.shed(from, to, r, op.bit()))
			}
		}
		for _, op := range placedOps {
			if r.Dir {
				d = d.Stricter(l.shedBeneath(to, from, query{subject: r.Subject, op: op.bit()}))
			}
		}
	}
	return d
}

// OpensSockets reports whether moving a directory could bring a socket in it under a laxer rule.
func (p *Policy) OpensSockets(s Subject, dir, target string) bool {
	var fromBuf, toBuf glob.Buffer
	for _, l := range p.sockets() {
		from, to := l.set.Match(&fromBuf, dir), l.set.Match(&toBuf, target)
		for _, op := range [...]SocketOp{OpConnect, OpSendto} {
			if !slices.Equal(from, to) && l.shedBeneath(from, to, query{subject: s, op: op.bit()}).Verdict > Audit {
				return true
			}
		}
	}
	return false
}

// shed returns the decision that holds for op at from, if to has a laxer one.
func (l *pathList) shed(from, to []glob.Node, r MoveRequest, op uint16) (d Decision) {
	q := query{subject: r.Subject, op: op}
	if i := l.first(from, matches, q); l.verdict(i, op) > l.verdict(l.first(to, matches, q), op) {
		d = l.decide(i)
	}
	if r.Dir {
		d = d.Stricter(l.shedBeneath(from, to, q))
	}
	return d
}
