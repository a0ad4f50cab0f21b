package network

import "sync"

// recent is a map of things whose end we do not see. It forgets the older half when it is full.
type recent[K comparable, V any] struct {
	mu           sync.Mutex
	newer, older map[K]V
}

func (r *recent[K, V]) set(key K, value V) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.newer == nil || len(r.newer) >= 1<<13 {
		r.newer, r.older = map[K]V{}, r.newer
	}
	r.newer[key] = value
}

func (r *recent[K, V]) get(key K) (value V, found bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if value, found = r.newer[key]; !found {
		value, found = r.older[key]
	}
	return value, found
}

func (r *recent[K, V]) isEmpty() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.newer == nil
}
