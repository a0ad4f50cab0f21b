package sandbox

import (
	"errors"
	"net/netip"
	"os"
	"strings"

	"agentsh/policy"
	"agentsh/sandbox/internal/execs"
	"agentsh/sandbox/internal/files"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/network"
	"agentsh/sandbox/internal/planted"
	"agentsh/sandbox/internal/proxy"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/sockaddr"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
)

// An Explainer puts requests to the families' judges, as if the calling process made them. It has no gate,
// so it performs, records and asks nothing.
type Explainer struct{ *judges }

type judges struct {
	session *session.Session
	who     trap.Who
	// paths looks a path up as the calling process sees it.
	paths   *resolve.Resolver
	files   files.Judge
	execs   execs.Judge
	network network.Judge
}

// A Finding is one request and its decision. One of the requests is set.
type Finding struct {
	policy.Decision
	// Mode is that of the part that judges the request.
	Mode policy.Mode
	// Fixed says that the decision is not a rule's, so that no rule would change it.
	Fixed bool

	Command *policy.CommandRequest
	File    *policy.FileRequest
	Socket  *policy.SocketRequest
	Network *policy.NetworkRequest
}

// Refused reports whether the request would be denied, or wait for approval.
func (f Finding) Refused() bool { return f.Verdict > policy.Audit && f.Mode == policy.ModeEnforce }

// NewExplainer takes the policy and Config.Protected.
func NewExplainer(p *policy.Policy, protected []string) Explainer {
	s := session.New(p, session.Options{})
	guards := guard.NewWatch(s, protected, 0, 0)
	j := &judges{
		session: s, who: trap.Who{PID: s.PID, Subject: policy.Commands},
		paths:   &resolve.Resolver{Task: task.New(&task.Host{UID: os.Geteuid(), NoGetFD: true, Acts: true})},
		files:   files.Judge{Session: s, Guards: guards, Planted: &planted.Guard{Session: s, Handovers: new(trap.Handovers)}},
		execs:   execs.Judge{Session: s, Commands: session.Derive(s, inspector(os.Getenv("PATH")))},
		network: network.Judge{Session: s, Guards: guards},
	}
	if p.NeedsProxy() {
		j.network.Upstream, _ = proxy.NewUpstream(os.Environ())
	}
	j.paths.Task.Point(s.PID)
	j.paths.MayEnter = func(_ string, in resolve.ProcEntry) error {
		if !guards.MayEnter(j.who, j.paths, in) {
			return errClosedProcess
		}
		return nil
	}
	return Explainer{j}
}

var errClosedProcess = errors.New("the path leads through another process")

// IsGuard reports whether the supervisor has a rule of its own by this name. A policy may have one too.
func IsGuard(rule string) bool {
	return guard.Named(rule) != guard.None || strings.HasPrefix(rule, "sandbox.")
}

func (x Explainer) finding(r gate.Ruling) Finding {
	if x.session.Settings.Mode == policy.ModeDisabled || r.Mode == policy.ModeDisabled {
		return Finding{Mode: policy.ModeDisabled, Fixed: true}
	}
	return Finding{Decision: r.Decision, Mode: r.Mode, Fixed: r.Verdict != policy.Allow && r.At.File == ""}
}

// Connect judges a connection to an address, or through the proxy to a name. It does not look that name up.
func (x Explainer) Connect(domain string, addr netip.Addr, port uint16) Finding {
	req := policy.NetworkRequest{Domain: domain, Port: port}
	var addrs []netip.Addr
	if addr.IsValid() {
		addrs = append(addrs, sockaddr.Destination(addr))
	}
	r, _ := x.network.Destination(&req, func() []netip.Addr { return addrs })
	if direct := (policy.NetworkRequest{Addr: req.Addr, Port: port}); domain == "" {
		// The hosts file may have a name for it.
		if named := x.network.Direct(&direct); named.Verdict < r.Verdict {
			r = named
		} else if named.Verdict > r.Verdict && direct.Domain != "" {
			r, req = named, direct
		}
	}
	found := x.finding(r.Ruling)
	found.Network = &req
	return found
}

// Variable judges passing a variable on.
func (x Explainer) Variable(name string) Finding {
	return x.finding(gate.Ruled(x.session.Policy().JudgeEnv(name, policy.Commands), x.session.Settings.Mode))
}
