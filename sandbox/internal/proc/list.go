package proc

import (
	"os"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

// numbered lists the entries of a directory whose names are numbers.
func numbered(name string) (all []int, err error) {
	dir, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	entries, err := dir.Readdirnames(-1)
	for _, entry := range entries {
		if n, err := strconv.Atoi(entry); err == nil {
			all = append(all, n)
		}
	}
	return all, err
}

// All lists every process that can be seen.
func All() (all []Stat, err error) {
	pids, err := numbered("/proc")
	NoteShortage(err)
	for _, pid := range pids {
		if st, err := ReadStat(pid); err == nil {
			all = append(all, st)
		} else if Starved(err) {
			return all, err
		}
	}
	return all, err
}

// Threads lists the threads of a process.
func Threads(pid int) []int {
	tids, err := numbered(Path(pid, "task"))
	NoteShortage(err)
	return tids
}

// Descriptors returns the paths of a process's, in its directory fd.
func Descriptors(pid int) (links []string) {
	fds, _ := numbered(Path(pid, "fd"))
	for _, fd := range fds {
		links = append(links, Path(pid, "fd/"+strconv.Itoa(fd)))
	}
	return links
}

var kernelListsChildren = sync.OnceValue(func() bool { return unix.Access("/proc/thread-self/children", unix.R_OK) == nil })

// Children returns a function that lists those of a process, for one walk.
func Children() func(Stat) []int {
	if kernelListsChildren() {
		return childrenOf
	}
	all, _ := All()
	byParent := map[int][]int{}
	for _, st := range all {
		byParent[st.Parent] = append(byParent[st.Parent], st.PID)
	}
	return func(st Stat) []int { return byParent[st.PID] }
}

func childrenOf(st Stat) (pids []int) {
	threads := []int{st.PID}
	if st.Threads > 1 {
		threads = Threads(st.PID)
	}
	for _, tid := range threads {
		list, _ := os.ReadFile(Path(st.PID, "task/"+strconv.Itoa(tid)+"/children"))
		for word := range strings.FieldsSeq(string(list)) {
			pid, _ := strconv.Atoi(word)
			pids = append(pids, pid)
		}
	}
	return pids
}

// Descendants lists the processes beneath a supervisor, parents first. Its first thread is the only parent.
func Descendants(supervisor int) []Stat {
	found, children := []Stat{{PID: supervisor}}, Children()
	for i := 0; i < len(found) && i <= 1<<16; i++ {
		for _, pid := range children(found[i]) {
			if st, err := ReadStat(pid); err == nil {
				found = append(found, st)
			}
		}
	}
	return found[1:]
}
