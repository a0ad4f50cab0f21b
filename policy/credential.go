package policy

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
)

// A Credential is a secret that commands use but never see. The policy knows where it is, and never its value.
type Credential struct {
	// Env is the variable for the stand-in, and Header where that is replaced.
	Name, Env, Header string
	At                Position
	From              Source
	Hosts             []Host
	// GitLogin, if set, is the user as whom git gives the stand-in to the hosts.
	GitLogin string
	// Variables are NAME=VALUE, for commands.
	Variables []string

	hosts, rules *networkList
	push         *document.Push
	refs, except pathGlobs
}

// Source is where a secret is read. One field is set. The paths are absolute.
type Source struct {
	Env, File string
	// Npmrc is a file that has any number of secrets, and names the host of each.
	Npmrc   string
	Command []string
}

// Host is an address, or a glob on domains that has no braces, with a port.
type Host struct {
	Pattern string
	Port    uint16
}

func (l *loader) compileCredentials() error {
	var merged []document.Credential
	var lists []*ruleList
	for _, doc := range l.own {
		for _, c := range doc.Credentials {
			i := slices.IndexFunc(merged, func(m document.Credential) bool { return m.Name == c.Name })
			if i < 0 {
				i, merged, lists = len(merged), append(merged, c), append(lists, &ruleList{})
				l.Credentials = append(l.Credentials, &Credential{At: Position{doc.File, c.Line}})
			}
			merged[i] = overlay(merged[i], c)
			l.appendRules(lists[i], doc, c.Rules)
		}
	}
	for i, c := range l.Credentials {
		if err := l.compileCredential(c, merged[i], lists[i]); err != nil {
			return err
		}
	}
	if l.Credentials != nil && l.Settings.Mode == ModeDisabled {
		l.warn(l.Credentials[0].At, "seccomp is switched off, so credentials are not in force, and their sources are open")
	}
	l.hideSources()
	return nil
}

// overlay fills in from a later entry, such as a preset's, what the first leaves out.
func overlay(c, later document.Credential) document.Credential {
	c.Env, c.Header, c.GitLogin = cmp.Or(c.Env, later.Env), cmp.Or(c.Header, later.Header), cmp.Or(c.GitLogin, later.GitLogin)
	c.From, c.Push = cmp.Or(c.From, later.From), cmp.Or(c.Push, later.Push)
	if c.Hosts == nil {
		c.Hosts = later.Hosts
	}
	if c.Variables == nil {
		c.Variables = later.Variables
	}
	return c
}

func (c *Credential) fault(text, hint string) error {
	return &document.Error{File: c.At.File, Line: c.At.Line, Text: "credential " + c.Name + ": " + text, Hint: hint}
}

func (l *loader) compileCredential(c *Credential, d document.Credential, rules *ruleList) error {
	c.Name, c.Env, c.Header, c.GitLogin, c.Variables = d.Name, d.Env, cmp.Or(d.Header, "Authorization"), d.GitLogin, d.Variables
	c.From = Source(*cmp.Or(d.From, &document.Source{Env: d.Env}))
	switch npmrc := c.From.Npmrc != ""; {
	case npmrc && (d.Env != "" || d.Hosts != nil || d.GitLogin != ""):
		return c.fault("an npmrc names its own hosts, and holds its own stand-ins", "leave out env, hosts and git_login")
	case !npmrc && d.Env == "":
		return c.fault(`"env" is missing`, "name the variable in which commands get the stand-in")
	case !npmrc && d.Hosts == nil:
		return c.fault(`"hosts" is missing`, "name those that may get the secret, as in hosts: [api.example.com]")
	case !npmrc && slices.ContainsFunc(l.Credentials, func(other *Credential) bool { return other != c && other.Env == c.Env }):
		return c.fault("another credential has the variable "+c.Env, "give both the same name, and the first changes the second")
	}
	hosts := &ruleList{}
	for _, h := range d.Hosts {
		simple, _ := glob.Expand(nil, h.Pattern, '.')
		for _, pattern := range simple {
			c.Hosts = append(c.Hosts, Host{pattern, h.Port})
		}
		only := &document.Network{Ports: []document.PortRange{{Low: h.Port, High: h.Port}}}
		hosts.rules = append(hosts.rules, rule{&document.Rule{Patterns: []string{h.Pattern}, Network: only}, builtin})
	}
	c.hosts, c.rules = l.compileNetwork(hosts), l.compileNetwork(rules)
	if c.push = d.Push; c.push != nil {
		// A server's file system may take Main for main.
		except := slices.Clone(c.push.Except)
		for i := range except {
			except[i] = strings.ToLower(except[i])
		}
		c.refs, c.except = compileGlobs(c.push.Refs), compileGlobs(except)
	}
	return l.placeSource(c)
}

// Covers reports whether one of the hosts is this name, in lower case, or this address.
func (c *Credential) Covers(host string, port uint16) bool {
	r := NetworkRequest{Domain: host, Port: port}
	if addr, err := netip.ParseAddr(host); err == nil {
		r.Domain, r.Addr = "", addr
	}
	s := networkSearch{c.hosts, r, seesNone, none, none, none}
	s.search()
	return s.best != none
}

// JudgeRequest decides a request that carries the credential, by its own rules. The network rules hold as well.
func (c *Credential) JudgeRequest(r NetworkRequest) Decision {
	return withDestination(c.rules.judge(r), r)
}

// ReadsGraphQL reports whether a rule on GraphQL operations is about a path.
func (c *Credential) ReadsGraphQL(path string) bool {
	for _, q := range c.rules.requests {
		if q.GraphQL != nil && q.matchesPath(path) {
			return true
		}
	}
	return false
}

// LimitsPushes reports whether the credential has a git_push.
func (c *Credential) LimitsPushes() bool { return c.push != nil }

// JudgePush decides the update or the deletion of one ref, where pushes are limited.
func (c *Credential) JudgePush(ref string, deletes bool) Decision {
	d := Decision{Verdict: Deny, Rule: c.Name + ".git_push", At: c.At}
	switch {
	case deletes && !c.push.Delete:
		d.Message = "this credential may not delete a ref; ask the user to do that"
	case !c.refs.match(ref) || c.except.match(strings.ToLower(ref)):
		d.Message = "this credential may not update that ref; push to another branch, or ask the user"
	default:
		d.Verdict = Allow
	}
	return d
}
