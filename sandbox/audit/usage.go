package audit

// Usage is what an invocation and all that it started have used when its program ends. agentsh's own share is left out.
type Usage struct {
	DurationMS  int64 `json:"duration_ms"`
	CPUUserMS   int64 `json:"cpu_user_ms"`
	CPUSystemMS int64 `json:"cpu_system_ms"`
	// MaxRSSKB is the most that one process had resident.
	MaxRSSKB    int64 `json:"max_rss_kb"`
	LeftRunning int   `json:"left_running,omitempty"`
}
