// Package cgroup finds a cgroup v2 that has been delegated to us, and keeps a session's commands in one beneath it.
// It imports proc.
package cgroup

import (
	"errors"
	"fmt"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
)

// A Controller is one kind of limit.
type Controller string

// The controllers that we use.
const (
	Memory Controller = "memory"
	Pids   Controller = "pids"
	CPU    Controller = "cpu"
)

// ownLeaf takes agentsh's own processes, since a cgroup that hands controllers on can hold none.
const ownLeaf = "agentsh-supervisor"

// A Base is a cgroup in which we may make others.
type Base struct {
	Dir         string
	Controllers []Controller
	// vacate says that we are in it, and have to move to ownLeaf.
	vacate bool
}

// Find changes nothing. It takes our own cgroup if agentsh is alone in it. Otherwise it takes the one
// above, unless that is systemd's or commands would shed a limit by moving there.
func Find() (Base, error) {
	own, err := ownDir()
	if err != nil {
		return Base{}, err
	}
	parent, offered := path.Dir(own), controllers(own, "cgroup.controllers")
	switch enabled := controllers(own, "cgroup.subtree_control"); {
	case len(offered) == 0:
		return Base{}, fmt.Errorf("%s has no memory, pids or cpu controller", own)
	case !isWritable(own):
	case len(enabled) > 0:
		return Base{Dir: own, Controllers: enabled}, nil
	case path.Base(own) != ownLeaf && holdsOnlyUs(own):
		return Base{Dir: own, Controllers: offered, vacate: true}, nil
	}
	// The root has no type.
	if read(parent, "cgroup.type") == "domain" && isWritable(parent) && !strings.HasSuffix(parent, ".slice") && !hasLimits(own) {
		return Base{Dir: parent, Controllers: offered}, nil
	}
	if isWritable(own) {
		return Base{}, fmt.Errorf("%s holds other processes too", own)
	}
	return Base{}, fmt.Errorf("%s is not ours to write", own)
}

func ownDir() (string, error) {
	_, own, found := strings.Cut("\n"+read("/proc/self", "cgroup"), "\n0::")
	own, _, _ = strings.Cut(own, "\n")
	for line := range strings.Lines(read("/proc/self", "mountinfo")) {
		const root, point = 3, 4
		if f := strings.Fields(line); found && strings.Contains(line, " - cgroup2 ") && !strings.Contains(own, "/..") {
			if rest, within := strings.CutPrefix(own+"/", strings.TrimSuffix(f[root], "/")+"/"); within {
				return path.Join(f[point], rest), nil
			}
		}
	}
	return "", errors.New("none is mounted")
}

func controllers(dir, file string) (list []Controller) {
	for word := range strings.FieldsSeq(read(dir, file)) {
		if c := Controller(word); c == Memory || c == Pids || c == CPU {
			list = append(list, c)
		}
	}
	return list
}

func isWritable(dir string) bool {
	return unix.Access(dir, unix.W_OK) == nil && unix.Access(dir+"/cgroup.procs", unix.W_OK) == nil
}

func hasLimits(dir string) bool {
	return slices.ContainsFunc([]string{"memory.max", "memory.high", "pids.max", "cpu.max"}, func(file string) bool {
		value := read(dir, file)
		return value != "" && !strings.HasPrefix(value, "max")
	})
}

// holdsOnlyUs allows for the front, its witness and the program that waits to start.
func holdsOnlyUs(dir string) bool {
	self, front := os.Getpid(), os.Getppid()
	return !slices.ContainsFunc(members(dir), func(pid int) bool {
		st, _ := proc.ReadStat(pid)
		return pid != self && st.Parent != self && (st.Name != "agentsh-front" || pid != front && st.Parent != front)
	})
}

func members(dir string) (pids []int) {
	for word := range strings.FieldsSeq(read(dir, "cgroup.procs")) {
		pid, _ := strconv.Atoi(word)
		pids = append(pids, pid)
	}
	return pids
}

// Ceiling returns the lowest value that a file such as memory.max has in our cgroup or above it, if that is less than most.
func Ceiling(file string, most int64) int64 {
	dir, _ := ownDir()
	for ; read(dir, "cgroup.stat") != ""; dir = path.Dir(dir) {
		if n, err := strconv.ParseInt(read(dir, file), 10, 64); err == nil {
			most = min(most, n)
		}
	}
	return most
}

func read(dir, file string) string {
	text, _ := os.ReadFile(dir + "/" + file)
	return strings.TrimSpace(string(text))
}
