package proxy

// Carries reports whether a tunnel to a destination would lead through the user's proxy.
func (u *Upstream) Carries(to Destination) bool { return u.choose(to, true) != nil }
