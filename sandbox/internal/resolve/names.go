package resolve

import (
	"errors"
	"os"
	"path"
	"strings"

	"golang.org/x/sys/unix"
)

const deleted = " (deleted)"

func readLink(fd int) (string, error) { return LinkText(At(fd)) }

// LinkText reads a symlink.
func LinkText(dir int, name string) (string, error) {
	var buf [unix.PathMax]byte
	n, err := unix.Readlinkat(dir, name, buf[:])
	if err != nil {
		return "", err
	}
	return string(buf[:n]), nil
}

func nameOf(fd int, st *unix.Stat_t) (string, error) {
	text, err := readLink(fd)
	if errors.Is(err, unix.ENAMETOOLONG) && st.Mode&unix.S_IFMT == unix.S_IFDIR {
		return longName(fd, st)
	}
	before, marked := strings.CutSuffix(text, deleted)
	if !marked {
		return text, err
	}
	var named unix.Stat_t
	switch {
	case unix.Lstat(text, &named) == nil && IDOf(&named) == IDOf(st):
		return text, nil
	case st.Nlink == 0 && strings.HasPrefix(before, "/memfd:") && isMemory(st):
		return before[1:], nil
	}
	return before, nil
}

// isMemory tells a memfd from a deleted file in the root directory that is named like one.
func isMemory(st *unix.Stat_t) bool {
	var root unix.Stat_t
	return unix.Stat("/", &root) == nil && root.Dev != st.Dev
}

// longName names a directory whose path is longer than the kernel will spell out.
func longName(fd int, st *unix.Stat_t) (string, error) {
	up, err := unix.Openat(fd, "..", unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return "", err
	}
	parent := os.NewFile(uintptr(up), "..")
	defer parent.Close()
	names, err := parent.Readdirnames(-1)
	if err != nil {
		return "", err
	}
	for _, name := range names {
		var other unix.Stat_t
		if unix.Fstatat(up, name, &other, unix.AT_SYMLINK_NOFOLLOW) != nil || IDOf(&other) != IDOf(st) || unix.Fstat(up, &other) != nil {
			continue
		}
		above, err := nameOf(up, &other)
		return path.Join(above, name), err
	}
	return "", unix.ENOENT
}
