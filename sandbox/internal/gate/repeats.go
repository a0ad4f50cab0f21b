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

type repeats struct{ seen seen[repeatKey] }

// has reports whether such a request has come before.
func (r *repeats) has(who trap.Who, req *Request) bool {
	if req.Repeat == (Repeat{}) {
		return false
	}
	key := repeatKey{req.Repeat, req.Event.Type, who.Subject, who.Step}
	if who.Subject == policy.Agent {
		key.step = nil
	}
	return r.seen.has(key)
}

// seen is a set that starts afresh when it is full.
type seen[K comparable] struct {
	mu   sync.Mutex
	keys map[K]bool
}

// has adds key, and reports whether it was there.
func (s *seen[K]) has(key K) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.keys[key] {
		return true
	}
	if s.keys == nil || len(s.keys) >= 4096 {
		s.keys = map[K]bool{}
	}
	s.keys[key] = true
	return false
}
