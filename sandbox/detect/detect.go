// Package detect finds out what this machine can enforce, by trying each of the supervisor's
// mechanisms on a child of its own. It never looks at a version number. It imports nothing of ours.
package detect

// #include "trial.h"
import "C"

import (
	"sync"

	"golang.org/x/sys/unix"
)

// A Mechanism is one facility of the kernel, and what came of trying it.
type Mechanism struct {
	Name  string `json:"name"`
	Works bool   `json:"works"`
	// Guarantee is what depends on it.
	Guarantee string `json:"guarantee"`
	// Detail, Without and Remedy are set if it does not work: what failed, what follows, and what to do.
	Detail  string `json:"detail,omitempty"`
	Without string `json:"without,omitempty"`
	Remedy  string `json:"remedy,omitempty"`
}

// A Report is what this machine can do for the calling process.
type Report struct {
	// Engine is the best that can run: "seccomp", "ptrace" or "none".
	Engine string `json:"engine"`
	// RaceFree says that no file, socket or program can be swapped after it was judged.
	RaceFree   bool        `json:"race_free"`
	Mechanisms []Mechanism `json:"mechanisms"`
}

// The trials share one page for their outcomes.
var trying sync.Mutex

// Run tries everything.
func Run() Report {
	trying.Lock()
	defer trying.Unlock()
	r, works := Report{Engine: "none"}, map[string]bool{}
	for _, t := range trials() {
		m := Mechanism{Name: t.name, Guarantee: t.guarantee}
		if t.needs != "" && !works[t.needs] {
			m.Detail, m.Remedy = "needs "+t.needs, "see "+t.needs
		} else if outcome := C.agentsh_try(t.run); outcome.works == 0 {
			m.Detail, m.Without, m.Remedy = describe(outcome), t.without, t.remedy
		} else {
			m.Works = true
		}
		r.Mechanisms, works[t.name] = append(r.Mechanisms, m), m.Works
	}
	switch {
	case !works["process_vm_readv"] && !works["proc_mem"]:
	case works["continue"]:
		r.Engine = "seccomp"
		r.RaceFree = works["addfd_send"] && works["wait_killable"] && works["pidfd_getfd"] && works["ptrace"]
	case works["ptrace_engine"]:
		r.Engine = "ptrace"
	}
	return r
}

func describe(o C.struct_outcome) string {
	step := C.GoString(o.step)
	switch signal, errno := unix.Signal(o.signal), unix.Errno(o.error); {
	case signal == unix.SIGALRM:
		return step + ": timed out"
	case signal != 0:
		return step + ": killed by " + unix.SignalName(signal)
	case errno == unix.EBUSY:
		return step + ": another program's listener is in force here"
	case errno != 0:
		return step + ": " + errno.Error()
	}
	return step
}
