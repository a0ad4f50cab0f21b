// Package filter turns an ordered list of rules into a seccomp program, with libseccomp.
// It imports nothing of ours.
package filter

import (
	"encoding/binary"

	"golang.org/x/sys/unix"
)

// Action is a SECCOMP_RET_* value.
type Action uint32

// The actions that need no argument.
const (
	Allow  Action = unix.SECCOMP_RET_ALLOW
	Kill   Action = unix.SECCOMP_RET_KILL_PROCESS
	Notify Action = unix.SECCOMP_RET_USER_NOTIF
	Trace  Action = unix.SECCOMP_RET_TRACE
)

// Errno fails the call in the kernel.
func Errno(e unix.Errno) Action { return unix.SECCOMP_RET_ERRNO | Action(e) }

// Cond is a test of one argument: arg&Mask == Value, or arg != 0 where Mask is 0.
type Cond struct {
	Arg         int
	Mask, Value uint64
}

// Int tests an argument of type int. The kernel ignores its upper half, so the test must too.
func Int(arg int, value uint32) Cond { return Cond{arg, 0xffffffff, uint64(value)} }

// Flag tests that a bit is set.
func Flag(arg int, bit uint64) Cond { return Cond{arg, bit, bit} }

// SocketType tests the second argument of socket, without its flags.
func SocketType(kind int) Cond { return Cond{1, 0xf, uint64(kind)} }

// NonZero tests a pointer.
func NonZero(arg int) Cond { return Cond{Arg: arg} }

// Rule is one call, under conditions that must all hold. No two may test the same argument.
type Rule struct {
	Nr     int
	When   []Cond
	Action Action
}

// Matches reports whether the rule's conditions hold.
func (r *Rule) Matches(args *[6]uint64) bool {
	for _, c := range r.When {
		if a := args[c.Arg]; a&c.Mask != c.Value || c.Mask == 0 && a == 0 {
			return false
		}
	}
	return true
}

// Spec is a whole filter. The first matching rule wins.
type Spec struct {
	Rules   []Rule
	Default Action
	// Foreign answers another architecture's entry.
	Foreign Action
	// Last is the highest call number known. Higher ones, x32's too, get ENOSYS.
	Last int
}

// key is the spec in a form that is equal only for equal specs.
func (s *Spec) key() []byte {
	b := make([]byte, 0, 2048)
	put := func(values ...uint64) {
		for _, v := range values {
			b = binary.AppendUvarint(b, v)
		}
	}
	put(uint64(NativeArch), uint64(s.Default), uint64(s.Foreign), uint64(s.Last))
	for _, r := range s.Rules {
		put(uint64(r.Nr), uint64(r.Action), uint64(len(r.When)))
		for _, c := range r.When {
			put(uint64(c.Arg), c.Mask, c.Value)
		}
	}
	return b
}
