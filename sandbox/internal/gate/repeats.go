package gate

import (
	"sync"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/trap"
)

// Repeat says which requests of one type, from one step or from the agent, are the same to a reader of the log.
type Repeat struct {
	// How is an operation, a program or a domain, and What its object.
	How, What string
}

type repeatKey struct {
	Repeat
	kind    audit.Type
	subject policy.Subject
	step    trap.Step
}

type repeats struct {
	mu   sync.Mutex
	seen map[repeatKey]bool
}

// has reports whether such a request has come before.
func (r *repeats) has(who trap.Who, req *Request) bool {
	if req.Repeat == (Repeat{}) {
		return false
	}
	key := repeatKey{req.Repeat, req.Event.Type, who.Subject, who.Step}
	if who.Subject == policy.Agent {
		key.step = nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.seen[key] {
		return true
	}
	if r.seen == nil || len(r.seen) >= 4096 {
		r.seen = map[repeatKey]bool{}
	}
	r.seen[key] = true
	return false
}
