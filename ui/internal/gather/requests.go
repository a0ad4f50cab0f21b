package gather

import (
	"cmp"
	"slices"
	"strings"

	"agentsh/sandbox/audit"
	"agentsh/ui"
	"agentsh/ui/internal/digest"
)

// The bounds on what is listed. The rest is counted.
const (
	maxDestinations = 2000
	maxRules        = 200
	maxRequests     = 100
	maxAddresses    = 16
	maxSteps        = 100
)

// By says who made some requests.
type By struct {
	// Steps has the numbers of the first hundred. Agent says that a launched agent itself made one outside any step.
	Steps []int
	Agent bool
	Count int
}

func (b *By) add(e *audit.Event, step *Step) {
	switch b.Count++; {
	case e.Subject == "agent" && (step == nil || e.Type == audit.TypeNetConnect):
		b.Agent = true
	case step != nil && len(b.Steps) < maxSteps:
		if at, found := slices.BinarySearch(b.Steps, step.Number); !found {
			b.Steps = slices.Insert(b.Steps, at, step.Number)
		}
	}
}

// A Destination is a place on the network that was reached. Host is the name that was looked up, or else the address.
type Destination struct {
	Host string
	Port int
	// Addresses are those that the name stood for.
	Addresses []string
	By
}

type destinations struct {
	list  []*Destination
	byKey map[destinationKey]*Destination
	more  int
}

type destinationKey struct {
	host string
	port int
}

// HostOf returns the host of the Destination that an event reached, if it reached one.
func HostOf(e *audit.Event) (host string, reached bool) {
	// A resolver connects to port 0 to learn a route, and sends nothing.
	return cmp.Or(e.Domain, e.LookedUp, e.Address), e.Type == audit.TypeNetConnect && !e.Denied() && e.Port != 0
}

func (d *destinations) add(e *audit.Event, step *Step) {
	host, reached := HostOf(e)
	if !reached {
		return
	}
	key := destinationKey{host, e.Port}
	to := d.byKey[key]
	if to == nil && len(d.list) == maxDestinations {
		d.more++
		return
	} else if to == nil {
		if key.host = strings.Clone(key.host); d.byKey == nil {
			d.byKey = map[destinationKey]*Destination{}
		}
		to = &Destination{Host: key.host, Port: e.Port}
		d.list, d.byKey[key] = append(d.list, to), to
	}
	if to.add(e, step); e.Address != "" && e.Address != to.Host && len(to.Addresses) < maxAddresses && !slices.Contains(to.Addresses, e.Address) {
		to.Addresses = append(to.Addresses, strings.Clone(e.Address))
	}
}

// A Rule is one that refused something, or would have outside audit mode. Its strings are escaped.
type Rule struct {
	Name, Message string
	// Outcome is "denied", "would deny" or "would ask".
	Outcome string
	// Quiet says that all were probes which programs make and survive, and which get no line.
	Quiet bool
	By
	// Requests are the first hundred that differ.
	Requests []*Request
}

// A Request is one that a rule refused.
type Request struct {
	Text string
	By
}

type rules struct{ list []*Rule }

func (r *rules) add(e *audit.Event, step *Step) {
	if !digest.IsDenial(e) {
		return
	}
	name := cmp.Or(ui.Rule(e), "policy")
	outcome, _ := ui.Outcome(e)
	if len(r.list) >= maxRules && !slices.ContainsFunc(r.list, func(r *Rule) bool { return r.Name == name }) {
		name = "(other rules)"
	}
	at := slices.IndexFunc(r.list, func(r *Rule) bool { return r.Name == name && r.Outcome == outcome })
	if at < 0 {
		at, r.list = len(r.list), append(r.list, &Rule{Name: strings.Clone(name), Outcome: outcome, Quiet: true})
		if e.Policy != nil {
			r.list[at].Message = strings.Clone(ui.Escape(strings.TrimSpace(e.Policy.Message)))
		}
	}
	rule := r.list[at]
	rule.add(e, step)
	if rule.Quiet = rule.Quiet && e.Policy != nil && e.Policy.Quiet; len(rule.Requests) == maxRequests {
		return
	}
	verb, object := digest.What(e, false)
	text := strings.TrimSpace(verb + " " + object)
	if at = slices.IndexFunc(rule.Requests, func(r *Request) bool { return r.Text == text }); at < 0 {
		at, rule.Requests = len(rule.Requests), append(rule.Requests, &Request{Text: text})
	}
	rule.Requests[at].add(e, step)
}
