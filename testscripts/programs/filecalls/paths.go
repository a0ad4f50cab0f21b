package main

import (
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

func pick[T any](choices ...T) T { return choices[random.IntN(len(choices))] }

func oneIn(n int) bool { return random.IntN(n) == 0 }

// some sets each of the flags with a chance of one in n.
func some(n int, flags ...int) (set int) {
	for _, flag := range flags {
		if oneIn(n) {
			set |= flag
		}
	}
	return set
}

func descriptor() int {
	if len(open) == 0 || oneIn(20) {
		return pick(999, -1)
	}
	return pick(open...)
}

func relative() string {
	parts := make([]string, pick(1, 1, 1, 1, 2, 2, 3))
	for i := range parts {
		if parts[i] = pick("a", "a", "b", "c", "d", "e", "\xff (deleted)"); oneIn(8) {
			parts[i] = pick(".", "..", ".", "..", "./", strings.Repeat("n", 256))
		}
	}
	if oneIn(10) {
		parts = append(parts, "")
	}
	return strings.Join(parts, "/")
}

// entries is set while a call adds or removes a name. In /proc/self/fd that fails with another errno,
// as docs/compatibility.md says.
var entries bool

func onEntries(calls ...func()) []func() {
	for i, call := range calls {
		calls[i] = func() { entries = true; call(); entries = false }
	}
	return calls
}

func anyPath() string {
	fd := strconv.Itoa(descriptor())
	switch random.IntN(24) {
	case 0, 1, 2:
		return arena + "/" + relative()
	case 3:
		return pick("/proc/self/cwd/", "/proc/thread-self/cwd/", "/proc/self/root"+arena+"/", "/dev/fd/"+fd+"/") + relative()
	case 4:
		if !entries {
			return pick("/proc/self/fd/", "/dev/fd/") + fd
		}
	case 5:
		return pick("", "", strings.Repeat("./", 2048), strings.Repeat("./", 2047)+"a")
	}
	return relative()
}

// at returns a directory and a path that lead to nothing outside the arena.
func at() (dir, path argument) {
	for {
		fd, name := unix.AT_FDCWD, anyPath()
		if oneIn(4) {
			fd = descriptor()
		}
		if stays(fd, name) {
			return n(fd), s(name)
		}
	}
}

func plain() argument {
	for {
		if name := anyPath(); stays(unix.AT_FDCWD, name) {
			return s(name)
		}
	}
}

// stays looks at every step of the path, but for those that lead to the arena or through /proc.
func stays(dir int, name string) bool {
	from := 0
	for _, prefix := range []string{arena, "/proc/self/root" + arena, "/proc/self/cwd", "/proc/thread-self/cwd", "/proc/self/fd/", "/dev/fd/"} {
		if strings.HasPrefix(name, prefix) {
			from = len(prefix)
		}
	}
	if strings.HasPrefix(name, "././././././") {
		from = len(name)
	}
	for end := from; end <= len(name); end++ {
		if end < len(name) && name[end] != '/' {
			continue
		}
		if fd, err := unix.Openat(dir, name[:end], unix.O_PATH, 0); err == nil {
			target, _ := os.Readlink("/proc/self/fd/" + strconv.Itoa(fd))
			unix.Close(fd)
			if !strings.HasPrefix(target, arena) {
				return false
			}
		}
	}
	return true
}
