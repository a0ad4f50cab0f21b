package policy

import (
	"slices"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
)

func (op SocketOp) bit() uint16 { return 1 << op }

// JudgeSocket decides an operation on a unix socket. The file that a bind makes is for JudgeFile.
func (p *Policy) JudgeSocket(r SocketRequest) Decision {
	d := withPath(strictest(p.sockets(), func(l *pathList) Decision {
		var buf glob.Buffer
		return l.decide(l.first(l.set.Match(&buf, r.Path), matches, query{subject: r.Subject, op: r.Op.bit(), served: r.Served}))
	}), r.Op.String(), r.Path)
	return p.advise(d, func(o offer) bool { return len(o.Sockets) > 0 && o.policy().JudgeSocket(r).passes() })
}

// RestrictsBindBeneath reports whether a rule may forbid binding a socket somewhere beneath dir.
func (p *Policy) RestrictsBindBeneath(s Subject, dir string) bool {
	restricts := func(lists []*pathList, q query) bool {
		return slices.ContainsFunc(lists, func(l *pathList) bool {
			var buf glob.Buffer
			return slices.ContainsFunc(l.liveBeneath(nil, l.set.Match(&buf, dir), nil, q), func(r live) bool { return l.verdict(r.rule, q.op) > Audit })
		})
	}
	return p.Settings.Files == ModeEnforce && restricts(p.files, query{subject: s, op: OpCreate.bit()}) ||
		p.Settings.UnixSockets == ModeEnforce && restricts(p.sockets(), query{subject: s, op: OpBind.bit(), served: true})
}

// RestrictsListen reports whether the answer to OpListen can be other than Allow.
func (p *Policy) RestrictsListen() bool {
	return p.ownSockets && slices.ContainsFunc(p.sockets(), (*pathList).restrictsListen)
}

func (l *pathList) restrictsListen() bool {
	for _, p := range l.patterns {
		r := &l.rules[p.rule]
		switch {
		case r.Ops&OpListen.bit() == 0:
		case r.verdict() != Allow:
			return true
		case p.root == glob.Start && p.rest == "**" && r.Side == document.BothSides && !r.Served:
			return false
		}
	}
	return l.standalone != nil
}
