package policy

import (
	"slices"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
)

func (op SocketOp) bit() uint16 { return 1 << op }

// JudgeSocket decides an operation on a unix socket. The file that a bind makes is for JudgeFile.
func (p *Policy) JudgeSocket(r SocketRequest) Decision {
	return withPath(strictest(p.sockets(), func(l *pathList) Decision {
		var buf glob.Buffer
		return l.decide(l.first(l.set.Match(&buf, r.Path), matches, query{r.Subject, r.Op.bit(), r.Served}))
	}), r.Op.String(), r.Path)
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
