package network

import (
	"slices"

	"agentsh/policy"
	"agentsh/sandbox/internal/dns"
	"agentsh/sandbox/internal/gate"
)

// nameServices would ask a name server on a client's behalf. Without them the C library asks by itself.
var nameServices = []string{
	"/run/nscd/socket", "/var/run/nscd/socket", "/run/systemd/resolve/io.systemd.Resolve",
	"/run/avahi-daemon/socket", "/var/run/avahi-daemon/socket",
}

func (j Judge) isNameService(r policy.SocketRequest) bool {
	return r.Op == policy.OpConnect && !r.Served && slices.Contains(nameServices, r.Path) && j.Session.Policy().JudgesNames()
}

// Name rules on a question about a name.
func (j Judge) Name(subject policy.Subject, name string) (gate.Ruling, policy.NameStanding) {
	d, standing := j.Session.Policy().JudgeName(subject, name)
	return gate.Ruled(d, j.Session.Settings.Mode), standing
}

// Direct rules on a connection to an address, and puts in r the name that decided, if one did.
func (j Judge) Direct(r *policy.NetworkRequest) Ruling {
	return j.direct(r, tables(j.Session.PID), false)
}

// direct counts the address as that of its names in the hosts file, since a program that finds one there asks nobody.
// Which of them was meant cannot be told. One that is allowed will do, unless a rule refuses another by its name,
// or has to see its requests.
func (j Judge) direct(r *policy.NetworkRequest, tables tables, datagram bool) Ruling {
	best, rules := j.address(*r, tables, datagram), j.Session.Policy()
	if best.Verdict == policy.Allow || !rules.JudgesNames() {
		return best
	}
	names, unnamed := dns.Listed(r.Addr), best
	local := slices.Contains(names, "localhost")
	for _, name := range names {
		as := *r
		as.Domain = name
		switch each := j.address(as, tables, datagram); {
		case each.Verdict > policy.Audit && (rules.RefusesByName(as) || rules.Inspects(as)):
			if r.Domain = ""; local {
				return unnamed
			}
			r.Domain = name
			return each
		case each.Verdict < best.Verdict, each.Verdict == best.Verdict && r.Domain == "" && !local && !best.Probe:
			best, r.Domain = each, name
		}
	}
	return best
}
