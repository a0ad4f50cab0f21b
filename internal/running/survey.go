package running

import "time"

// A Survey is what some supervisors have running at one moment.
type Survey struct {
	// Processes has parents before their children.
	Processes []Process
	// User and System are processor time, with that of the processes that have ended.
	User, System time.Duration
}

// Process is one of a session's.
type Process struct {
	PID    int `json:"pid"`
	Parent int `json:"parent_pid"`
	// Argv is what the process says of itself, and may hold secrets.
	Argv []string `json:"-"`
	// MemoryBytes is resident, with a share of what it has in common with others.
	MemoryBytes int64 `json:"memory_bytes"`
	CPUMS       int64 `json:"cpu_ms"`
	// Ports are the TCP ports on which it listens.
	Ports []int `json:"ports,omitempty"`
}

// Limits says how a machine holds sessions to their resource limits.
type Limits struct {
	// Cgroup is the delegated one. Without one, NoCgroup says why.
	Cgroup   string  `json:"cgroup,omitempty"`
	NoCgroup string  `json:"no_cgroup,omitempty"`
	Each     []Limit `json:"each"`
}

// Limit is one of them.
type Limit struct {
	Name string `json:"name"`
	// By is "cgroup" or "supervisor".
	By        string `json:"by"`
	Exactness string `json:"exactness"`
}
