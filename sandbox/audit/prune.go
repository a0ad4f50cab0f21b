package audit

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

const (
	stampName     = "pruned"
	pruneInterval = time.Hour
	// trashPrefix cannot begin a session id.
	trashPrefix = ".trash-"
	// settled spares a directory whose writer has made it but not yet locked it.
	settled = time.Minute
	// grace spares the latest large session, which is the one that its owner looks into the morning after.
	grace = 24 * time.Hour
)

// PruneDue reports whether Prune would look at the state directory.
func PruneDue(stateDir string) bool {
	if stateDir == "" {
		return false
	}
	info, err := os.Stat(filepath.Join(stateDir, stampName))
	return err != nil || time.Since(info.ModTime()).Abs() > pruneInterval
}

// Prune removes sessions last written more than days ago, and then the oldest until the rest fit in maxBytes.
// Zero turns a limit off. It works at most once an hour, and leaves a session that has a writer.
func Prune(stateDir string, days int, maxBytes int64) {
	if !PruneDue(stateDir) || os.WriteFile(filepath.Join(stateDir, stampName), []byte{'\n'}, 0o600) != nil {
		return
	}
	dirs := append(measureAll(filepath.Join(stateDir, sessionsName)), measureAll(filepath.Join(stateDir, filesName))...)
	slices.SortFunc(dirs, func(a, b usage) int { return a.written.Compare(b.written) })
	expired := func(written time.Time) bool { return days > 0 && time.Since(written).Hours() > 24*float64(days) }
	dirs = slices.DeleteFunc(dirs, func(d usage) bool { return expired(d.written) && d.remove(stateDir) })
	for key, when := range owed(stateDir) {
		if _, err := os.Stat(SessionDir(stateDir, key)); err != nil && expired(when) {
			tally{stateDir, key}.forget()
		}
	}
	if maxBytes > 0 {
		makeRoom(stateDir, dirs, maxBytes)
	}
}

// makeRoom removes the oldest of dirs until the rest fit. One that takes more than half of the room is paid for
// by no other: it goes first, or else is not counted.
func makeRoom(stateDir string, dirs []usage, room int64) {
	var total int64
	var large, usual []usage
	for _, d := range dirs {
		if total += d.bytes; d.bytes > room/2 {
			large = append(large, d)
		} else {
			usual = append(usual, d)
		}
	}
	var spared int64
	for i, d := range large {
		fresh := i == len(large)-1 && time.Since(d.written) < grace
		if total > room && !fresh && d.remove(stateDir) {
			total -= d.bytes
		} else {
			spared += d.bytes
		}
	}
	for _, d := range usual {
		if total-spared > room && d.remove(stateDir) {
			total -= d.bytes
		}
	}
}

func (u usage) remove(stateDir string) bool {
	if !removeIdle(u.path, time.Since(u.written)) {
		return false
	}
	tally{stateDir, filepath.Base(u.path)}.forget()
	return true
}

type usage struct {
	path    string
	bytes   int64
	written time.Time
}

func measureAll(parent string) (dirs []usage) {
	entries, _ := os.ReadDir(parent)
	for _, entry := range entries {
		path := filepath.Join(parent, entry.Name())
		if strings.HasPrefix(entry.Name(), trashPrefix) {
			_ = os.RemoveAll(path)
		} else if entry.IsDir() {
			dirs = append(dirs, measure(path))
		}
	}
	return dirs
}

// measure dates a directory by its newest file, or by itself if it has none.
func measure(dir string) usage {
	u := usage{path: dir}
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return nil
		}
		if info, err := entry.Info(); err == nil {
			u.bytes += info.Size()
			if info.ModTime().After(u.written) {
				u.written = info.ModTime()
			}
		}
		return nil
	})
	if info, err := os.Stat(dir); err == nil && u.written.IsZero() {
		u.written = info.ModTime()
	}
	return u
}

// removeIdle renames the directory with the writers locked out, so that one who joins now starts a new one.
func removeIdle(dir string, age time.Duration) bool {
	fd, err := open(filepath.Join(dir, lockName), unix.O_RDWR|unix.O_CLOEXEC|unix.O_NOFOLLOW)
	if err == nil {
		defer unix.Close(fd)
		if setLock(fd, unix.F_WRLCK, aliveByte, 0) != nil {
			return false
		}
	} else if !os.IsNotExist(err) || age < settled {
		return false
	}
	trash := filepath.Join(filepath.Dir(dir), trashPrefix+filepath.Base(dir))
	return os.Rename(dir, trash) == nil && os.RemoveAll(trash) == nil
}
