package tree

import (
	"os"
	"slices"
	"strconv"
	"strings"

	"agentsh/internal/running"
	"agentsh/sandbox/internal/proc"
)

// Survey describes what the supervisors have running.
func Survey(supervisors []running.Supervisor) (s running.Survey) {
	add := func(t proc.Times) { s.User, s.System = s.User+t.User, s.System+t.System }
	listeners := listeners{}
	for _, supervisor := range supervisors {
		if st, err := proc.ReadStat(supervisor.PID); err == nil {
			add(st.Reaped)
		}
		all := List(supervisor)
		// Walk has the newest of a parent's children first.
		slices.SortStableFunc(all, func(a, b proc.Stat) int {
			if a.Started == b.Started {
				return a.PID - b.PID
			}
			return int(a.Started) - int(b.Started)
		})
		for _, st := range all {
			add(st.Own)
			if add(st.Reaped); st.Ended {
				continue
			}
			resident, _ := proc.Memory(st)
			s.Processes = append(s.Processes, running.Process{
				PID: st.PID, Parent: st.Parent, Argv: arguments(st), MemoryBytes: resident, CPUMS: st.Own.Total().Milliseconds(), Ports: listeners.of(st.PID),
			})
		}
	}
	return s
}

func arguments(st proc.Stat) []string {
	text, _ := os.ReadFile(proc.Path(st.PID, "cmdline"))
	if line := strings.TrimRight(string(text), "\x00"); line != "" {
		return strings.Split(line, "\x00")
	}
	return []string{st.Name}
}

// listeners has, for each network namespace, the port of each listening socket by its name in /proc/PID/fd.
type listeners map[string]map[string]int

func (l listeners) of(pid int) (ports []int) {
	namespace, _ := os.Readlink(proc.Path(pid, "ns/net"))
	for _, link := range proc.Descriptors(pid) {
		name, _ := os.Readlink(link)
		if !strings.HasPrefix(name, "socket:") {
			continue
		}
		if l[namespace] == nil {
			l[namespace] = readListeners(pid)
		}
		if port := l[namespace][name]; port != 0 {
			ports = append(ports, port)
		}
	}
	slices.Sort(ports)
	return slices.Compact(ports)
}

func readListeners(pid int) map[string]int {
	const address, state, inode, listening = 1, 3, 9, "0A"
	ports := map[string]int{}
	for _, table := range [...]string{"net/tcp", "net/tcp6"} {
		text, _ := os.ReadFile(proc.Path(pid, table))
		for line := range strings.Lines(string(text)) {
			if f := strings.Fields(line); len(f) > inode && f[state] == listening {
				_, hex, _ := strings.Cut(f[address], ":")
				port, _ := strconv.ParseUint(hex, 16, 16)
				ports["socket:["+f[inode]+"]"] = int(port)
			}
		}
	}
	return ports
}
