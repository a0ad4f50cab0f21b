package limits

import (
	"os"
	"slices"
	"strconv"

	"agentsh/internal/running"
	"agentsh/sandbox/internal/cgroup"
)

// Detect makes a cgroup and removes it again, if it can.
func Detect() (r running.Limits) {
	base, err := cgroup.Find()
	if err == nil {
		var g *cgroup.Group
		g, err = base.Join("agentsh-detect-"+strconv.Itoa(os.Getpid()), cgroup.Limits{MemoryBytes: 1 << 30, Tasks: 100, CPUPercent: 100})
		g.Leave()
	}
	if r.Cgroup = base.Dir; err != nil {
		base, r = cgroup.Base{}, running.Limits{NoCgroup: err.Error()}
	}
	looks := "looked at every " + interval.String() + " to " + slowest.String()
	for _, l := range []struct {
		name           string
		controller     cgroup.Controller
		exact, watched string
	}{
		{"max_memory_mb", cgroup.Memory, "braked at the limit; never over by more than an eighth, or 32 MB", looks + ", and can be passed meanwhile; swap and tmpfs are not counted"},
		{"pids_max", cgroup.Pids, "exact: the fork fails", looks + ", and can be passed meanwhile"},
		{"cpu_quota_percent", cgroup.CPU, "exact over each 100ms", "an average, by stopping busy processes; not an interactive shell's own children"},
		{"min_free_disk_mb", "", "", looks + ", and can be passed meanwhile"},
		{"timeouts", "", "", "TERM on time, KILL 3s later"},
	} {
		if slices.Contains(base.Controllers, l.controller) {
			r.Each = append(r.Each, running.Limit{Name: l.name, By: "cgroup", Exactness: l.exact})
		} else {
			r.Each = append(r.Each, running.Limit{Name: l.name, By: "supervisor", Exactness: l.watched})
		}
	}
	return r
}
