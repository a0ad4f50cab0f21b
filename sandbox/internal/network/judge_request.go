package network

import (
	"net/http"
	"slices"
	"strings"

	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/intent"
)

// Asked is an HTTP request, in every reading that a server might give it. Each must pass.
type Asked struct {
	Methods, Paths []string
	target         string
	header         http.Header
	body           *replayed
}

// strictest puts each reading to judge.
func (a *Asked) strictest(r policy.NetworkRequest, judge func(policy.NetworkRequest) policy.Decision) (d policy.Decision) {
	for _, r.Method = range a.Methods {
		for _, r.Path = range a.Paths {
			if each := judge(r); d.Rule == "" || each.Verdict > d.Verdict {
				d = each
			}
		}
	}
	return d
}

// Request rules on a request to any of servers. With none, the rule that let the connection pass stands.
func (j Judge) Request(servers []policy.NetworkRequest, a *Asked, connectionRule string) gate.Ruling {
	d := policy.Decision{Rule: connectionRule}
	judge := func(r policy.NetworkRequest) policy.Decision {
		return j.address(r, tables(j.Session.PID), false).Decision
	}
	for i, server := range servers {
		if each := a.strictest(server, judge); i == 0 || each.Verdict > d.Verdict {
			d = each
		}
	}
	return gate.Ruled(d, j.Session.Settings.Mode)
}

// Use rules on what a request would do with a credential. detail names the refs or the GraphQL operations that decided.
func (j Judge) Use(c *policy.Credential, server policy.NetworkRequest, a *Asked) (_ gate.Ruling, detail string) {
	mode := j.Session.Settings.Mode
	unreadable := func(err error) (gate.Ruling, string) { return gate.GuardedIn(mode, guard.UnknownRequest), err.Error() }
	var found findings
	if !slices.ContainsFunc(a.Paths, c.ReadsGraphQL) {
		found.add(a.strictest(server, c.JudgeRequest), "")
	} else if names, err := intent.GraphQL(a.target, a.header, a.body.again()); err != nil {
		return unreadable(err)
	} else {
		for _, server.GraphQL = range names {
			found.add(a.strictest(server, c.JudgeRequest), server.GraphQL)
		}
	}
	if c.LimitsPushes() {
		updates, err := intent.Push(a.Methods[0], a.Paths, a.header, a.body.again())
		if err != nil {
			return unreadable(err)
		}
		for _, u := range updates {
			found.add(c.JudgePush(u.Ref, u.Deletes), u.Ref)
		}
	}
	return gate.Ruled(found.Decision, mode), strings.Join(found.about[:min(len(found.about), 20)], " ")
}

// findings keeps the strictest decision, and all that it was about.
type findings struct {
	policy.Decision
	about []string
}

func (f *findings) add(d policy.Decision, about string) {
	if f.Rule == "" || f.Rule == policy.NoMatch && d.Rule != f.Rule || d.Verdict > f.Verdict {
		f.Decision, f.about = d, nil
	}
	if d.Verdict == f.Verdict && about != "" {
		f.about = append(f.about, about)
	}
}
