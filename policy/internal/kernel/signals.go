package kernel

import (
	"strconv"
	"strings"
)

// The C library keeps 32 and 33, so the SIGRTMIN that programs and people mean is 34.
const (
	FirstRealTime = 32
	LastSignal    = 64
	rtMin         = 34
)

// Signals are the standard signals.
var Signals = Names{
	1: "SIGHUP", "SIGINT", "SIGQUIT", "SIGILL", "SIGTRAP", "SIGABRT", "SIGBUS", "SIGFPE", "SIGKILL",
	"SIGUSR1", "SIGSEGV", "SIGUSR2", "SIGPIPE", "SIGALRM", "SIGTERM", "SIGSTKFLT", "SIGCHLD", "SIGCONT",
	"SIGSTOP", "SIGTSTP", "SIGTTIN", "SIGTTOU", "SIGURG", "SIGXCPU", "SIGXFSZ", "SIGVTALRM", "SIGPROF",
	"SIGWINCH", "SIGIO", "SIGPWR", "SIGSYS",
}

// SignalName returns a name that SignalNumber reads back.
func SignalName(n int) string {
	switch {
	case n > 0 && n < len(Signals):
		return Signals[n]
	case n == rtMin:
		return "SIGRTMIN"
	case n > rtMin && n <= LastSignal:
		return "SIGRTMIN+" + strconv.Itoa(n-rtMin)
	}
	return "SIG" + strconv.Itoa(n)
}

// SignalNumber reads a number or a name, with or without SIG, in any case.
func SignalNumber(name string) (n int, ok bool) {
	name = strings.TrimPrefix(strings.ToUpper(name), "SIG")
	if n, ok := Signals.Find(Canonical("SIG" + name)); ok {
		return n, true
	}
	base, low := 0, 1
	if offset, ok := strings.CutPrefix(name, "RTMIN"); ok {
		base, low, name = rtMin, rtMin, offset
	} else if offset, ok := strings.CutPrefix(name, "RTMAX"); ok {
		base, low, name = LastSignal, rtMin, offset
	}
	if name == "" {
		return base, base != 0
	}
	n, err := strconv.Atoi(name)
	n += base
	return n, err == nil && n >= low && n <= LastSignal
}
