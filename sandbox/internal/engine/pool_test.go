package engine

import (
	"errors"
	"runtime"
	"testing"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/notify"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
	"agentsh/sandbox/spawn"
)

type listening struct {
	Supervisor
	warnings chan string
}

func (listening) NewCall(trap.Caller) *trap.Call { return &trap.Call{Task: task.New(&task.Host{})} }
func (l listening) Warn(text string)             { l.warnings <- text }

// If the fault is back, this hangs until the test's time is up.
func TestAnErrorFromReceivingFailsTheCalls(t *testing.T) {
	// The child dies with the thread that started it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	program, err := filter.Compile(&filter.Spec{
		Rules: []filter.Rule{{Nr: unix.SYS_EXECVE, Action: filter.Notify}}, Default: filter.Allow, Foreign: filter.Kill, Last: 1000,
	})
	if err != nil {
		t.Fatal(err)
	}
	child, err := spawn.Start(spawn.Program{Path: "/bin/true"}, spawn.Confinement{Filter: program, Listener: true})
	if err != nil {
		t.Fatal(err)
	}
	listener, _, err := child.Filtered()
	if err != nil {
		t.Fatal(err)
	}
	sup := listening{warnings: make(chan string, 1)}
	p := &pool{engine: newEngine(sup, child), listener: notify.Listener(listener), receive: func(*notify.Request) error { return unix.ENOMEM }}
	p.summon()
	child.WaitGone()
	if err := Abandon(child, child.Err()); !errors.Is(err, unix.ENOSYS) || <-sup.warnings == "" {
		t.Errorf("the trapped exec gave %v", err)
	}
}
