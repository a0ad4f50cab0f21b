// Package place finds where things are on this machine: the account, the workspace and its
// repository, and what a path resolves to.
//
// What it reads may have been planted by an earlier command, so it believes a pointer only if
// the other end confirms it. It imports nothing of agentsh.
package place

import (
	"path"
	"strings"
	"syscall"
)

const maxLinks = 40

// Kind is what Probe found.
type Kind uint8

// The kinds. Nothing is beneath a Missing path either.
const (
	Missing Kind = iota
	Link
	Other
)

// Probe tells what the path in name is, in one system call.
func Probe(name []byte) Kind {
	var target [1]byte
	switch _, err := syscall.Readlink(string(name), target[:]); err {
	case nil:
		return Link
	case syscall.EINVAL:
		return Other
	}
	return Missing
}

// Canonical resolves the symlinks of an absolute path, which need not exist.
func Canonical(name string) string {
	resolved, _ := Resolve(name)
	return resolved
}

// Resolve is Canonical that also returns the links it went through. It stops following links
// in /proc, where they would lead to what this process has open.
func Resolve(name string) (resolved string, links []string) { return ResolveUnder("", name) }

// ResolveUnder is Resolve that asks nothing about the canonical directory known.
func ResolveUnder(known, name string) (resolved string, links []string) {
	var buf [256]byte
	done, rest, exists := buf[:0], name, true
	if known != "/" && Within(name, known) {
		done, rest = append(done, known...), name[len(known):]
	}
	for rest != "" {
		var segment string
		segment, rest, _ = strings.Cut(rest, "/")
		switch segment {
		case "", ".":
			continue
		case "..":
			done, exists = done[:max(0, strings.LastIndexByte(string(done), '/'))], true
			continue
		}
		parent := len(done)
		done = append(append(done, '/'), segment...)
		if !exists || string(done[:min(len(done), 6)]) == "/proc/" || len(links) == maxLinks {
			continue
		}
		switch Probe(done) {
		case Missing:
			exists = false
		case Link:
			var target [syscall.PathMax]byte
			n, err := syscall.Readlink(string(done), target[:])
			if err != nil || n == 0 {
				continue
			}
			links, rest = append(links, string(done)), string(target[:n])+"/"+rest
			if done = done[:parent]; target[0] == '/' {
				done = done[:0]
			}
		}
	}
	switch {
	case len(done) == 0:
		return "/", links
	case string(done) == name:
		return name, links
	}
	return string(done), links
}

// Within reports whether name is dir or beneath it. Both are clean.
func Within(name, dir string) bool {
	rest, ok := strings.CutPrefix(name, dir)
	return ok && dir != "" && (rest == "" || rest[0] == '/' || dir == "/")
}

// Absolute joins a relative name to dir. It is false if there is no dir.
func Absolute(dir, name string) (string, bool) {
	if path.IsAbs(name) {
		return name, true
	}
	return strings.TrimSuffix(dir, "/") + "/" + name, dir != ""
}
