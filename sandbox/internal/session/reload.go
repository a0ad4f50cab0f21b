package session

import (
	"sync"
	"sync/atomic"
	"time"

	"agentsh/internal/grants"
	"agentsh/policy"
)

// The policy's files are looked at as calls come, so that the next call meets a change and an idle session never wakes.
// Only those outside can write them, and the grants.
const (
	lookEvery = 2 * time.Millisecond
	// A save has ended when its file has been still for so long, or has stayed empty.
	stillFor, emptyFor = 50 * time.Millisecond, time.Second
)

type reloading struct {
	began time.Time
	// looked is the time from began to the end of the last look.
	looked atomic.Int64

	mu sync.Mutex
	// refused has the files as they were when they last failed to load.
	refused *policy.Policy
	emptied time.Time
}

// Refresh puts the policy's files in force if they have changed. After an error the old rules stay.
// Neither a change nor an error is returned twice.
func (s *Session) Refresh() (change *policy.Reloaded, err error) {
	r := &s.reloading
	due := func() bool { return time.Since(r.began)-time.Duration(r.looked.Load()) >= lookEvery }
	if !due() {
		return nil, nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if !due() {
		return nil, nil
	}
	defer func() { r.looked.Store(int64(time.Since(r.began))) }()
	file, known := grants.File(s.Dir), r.refused
	if known == nil {
		known = s.Policy()
	}
	if !r.settled(func() policy.Staleness { return known.Stale(file) }) {
		return nil, nil
	}
	old := s.Policy()
	next, err := old.Reload(file)
	if err != nil {
		r.refused = next.Policy
		return nil, err
	}
	s.policy.Store(next.Policy)
	wasRefused := r.refused != nil
	if r.refused = nil; next.Hash == old.Hash && !wasRefused {
		return nil, nil
	}
	return &next, nil
}

// settled reports whether the files have changed and their save is over. Half of a policy would be another policy.
func (r *reloading) settled(look func() policy.Staleness) bool {
	for range 20 {
		stale := look()
		if !stale.Emptied {
			r.emptied = time.Time{}
		} else if r.emptied.IsZero() {
			r.emptied = time.Now()
		}
		age := time.Since(stale.Changed)
		if stale.Changed.IsZero() || stale.Emptied && time.Since(r.emptied) < emptyFor {
			return false
		} else if age.Abs() >= stillFor {
			return true
		}
		time.Sleep(stillFor - age)
	}
	return false
}

// Derive returns a function for something that is made from the policy in force: once for each, when it is first needed.
func Derive[T any](s *Session, from func(*policy.Policy) T) func() T {
	var mu sync.Mutex
	var source *policy.Policy
	var made T
	return func() T {
		mu.Lock()
		defer mu.Unlock()
		if p := s.Policy(); p != source {
			source, made = p, from(p)
		}
		return made
	}
}
