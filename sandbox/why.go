package sandbox

import (
	"cmp"
	"errors"
	"net/netip"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/command"
	"agentsh/sandbox/internal/ledger"
	"agentsh/sandbox/internal/proxy"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/sockaddr"
)

// An Explainer puts requests to the code that judges a session's calls, with the calling process as
// the task. It performs, records and asks nothing.
type Explainer struct{ c *call }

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
	s := &supervisor{Config: Config{Policy: p, Protected: protected}, settings: &p.Settings, reads: p.Reads(), pid: os.Getpid()}
	s.ledger, s.commands, s.can.perform = ledger.New(""), command.NewInspector(p), true
	s.host.UID, s.host.NoGetFD = os.Geteuid(), true
	if p.NeedsProxy() {
		s.network.upstream, _ = proxy.NewUpstream(os.Environ())
	}
	c := s.newCall()
	c.task.Point(s.pid)
	c.paths.MayEnter = func(_ string, in resolve.ProcEntry) error {
		if !c.mayInspectEntry(in) {
			return errClosedProcess
		}
		return nil
	}
	return Explainer{c}
}

// IsGuard reports whether an event's rule is one of the supervisor's own, which no policy has.
func IsGuard(rule string) bool {
	guards := []policy.Decision{fileGuard, processGuard, selfGuard, deviceGuard, terminalGuard, rawGuard, upstreamGuard}
	return slices.ContainsFunc(guards, func(d policy.Decision) bool { return d.Rule == rule }) ||
		rule == "unknown-payload" || rule == "exec-changed" || strings.HasPrefix(rule, "sandbox.")
}

var errClosedProcess = errors.New("the path leads through another process")

func (x Explainer) finding(r ruled) Finding {
	if x.c.settings.Mode == policy.ModeDisabled || r.mode == policy.ModeDisabled {
		return Finding{Mode: policy.ModeDisabled, Fixed: true}
	}
	return Finding{Decision: r.Decision, Mode: r.mode, Fixed: r.Verdict != policy.Allow && r.At.File == ""}
}

// locate follows name as far as it exists. missing are the directories that would have to be made.
func (x Explainer) locate(name string) (f resolve.File, missing []string, err error) {
	f, err = x.c.paths.Path(unix.AT_FDCWD, name, resolve.How{Follow: true, Create: true})
	dir, last := path.Split(strings.TrimRight(name, "/"))
	if target, _ := os.Readlink(name); target != "" && errors.Is(err, unix.ENOENT) {
		if !path.IsAbs(target) {
			target = dir + target
		}
		return x.locate(target)
	}
	if !errors.Is(err, unix.ENOENT) && !errors.Is(err, unix.EACCES) || dir == "" || last == "" {
		return f, nil, err
	}
	if f, missing, err = x.locate(cmp.Or(strings.TrimRight(dir, "/"), "/")); err != nil {
		return f, nil, err
	}
	if f.Close(); !f.Exists() {
		missing = append(missing, f.Path)
	}
	return resolve.File{FD: -1, Dir: -1, Held: -1, Path: path.Join(f.Path, last)}, missing, nil
}

// Open judges reading a file, or writing it. Directories that a write needs come first.
func (x Explainer) Open(name string, write bool) (found []Finding, err error) {
	f, missing, err := x.locate(name)
	add := func(r ruled, op policy.FileOp, canonical string) []Finding {
		each := x.finding(r)
		each.File = &policy.FileRequest{Op: op, Path: canonical}
		return append(found, each)
	}
	o, op := opening{flags: unix.O_WRONLY | unix.O_CREAT}, policy.OpWrite
	switch {
	case !write && f.Is(unix.S_IFDIR):
		o, op = opening{}, policy.OpList
	case !write:
		o, op = opening{}, policy.OpRead
	case !f.Exists():
		op = policy.OpCreate
	}
	if errors.Is(err, errClosedProcess) {
		return add(enforced(processGuard), op, name), nil
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	for _, dir := range missing {
		if write {
			found = add(x.c.judgePath(policy.OpMkdir, dir), policy.OpMkdir, dir)
		}
	}
	op, r := x.c.judgeOpen(&f, o, op, f.Path)
	return add(r, op, f.Path), nil
}

// Socket judges a connection to a unix socket that the session does not serve.
func (x Explainer) Socket(name string) (Finding, error) {
	if !strings.HasPrefix(name, "@") {
		f, _, err := x.locate(name)
		if f.Close(); err != nil {
			return Finding{}, err
		}
		name = f.Path
	}
	found := x.finding(x.c.judgeSocket(policy.OpConnect, name, false))
	found.Socket = &policy.SocketRequest{Op: policy.OpConnect, Path: name}
	return found, nil
}

// Connect judges a connection to an address, or through the proxy to a name. It looks no name up.
func (x Explainer) Connect(domain string, addr netip.Addr, port uint16) Finding {
	r := policy.NetworkRequest{Domain: domain, Port: port}
	var addrs []netip.Addr
	if addr.IsValid() {
		addrs = append(addrs, sockaddr.Destination(addr))
	}
	d, _ := x.c.judgeDestination(&r, func() []netip.Addr { return addrs })
	found := x.finding(ruled{d, x.c.settings.Mode})
	found.Network = &r
	return found
}

// Variable judges passing a variable on.
func (x Explainer) Variable(name string) Finding {
	return x.finding(ruled{x.c.Policy.JudgeEnv(name, policy.Commands), x.c.settings.Mode})
}
