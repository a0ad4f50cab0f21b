package store

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// All stores lie in STATE/undo, which is one directory to hide. STATE/sessions/ID/undo is a symlink to a session's,
// so a copy of a session holds no file's content, and a new session of an old name does not find the old store.
const name = "undo"

// Parent returns the directory of a state directory's stores.
func Parent(stateDir string) string { return filepath.Join(stateDir, name) }

// Dir returns the directory of a session's store, which need not exist.
func Dir(sessionDir string) string { return filepath.Join(sessionDir, name) }

func create(sessionDir string) error {
	link := Dir(sessionDir)
	target := filepath.Join("../..", name, filepath.Base(sessionDir)+"."+strconv.FormatUint(rand.Uint64(), 36))
	// Another invocation may come first.
	err := os.Symlink(target, link)
	if errors.Is(err, fs.ErrExist) {
		target, err = os.Readlink(link)
	}
	if err != nil {
		return err
	}
	return os.MkdirAll(filepath.Join(sessionDir, target), 0o700)
}

// Prune removes the stores whose sessions are gone. Then it drops the contents of those that were written longest
// ago, but for the latest, until all fit in maxBytes. Their journals stay, to say what was not kept.
func Prune(stateDir string, maxBytes int64) {
	type usage struct {
		*Store
		bytes, written int64
	}
	var stores []usage
	var total int64
	entries, _ := os.ReadDir(Parent(stateDir))
	for _, e := range entries {
		dir := filepath.Join(Parent(stateDir), e.Name())
		session := filepath.Join(stateDir, "sessions", strings.TrimSuffix(e.Name(), filepath.Ext(e.Name())))
		// A half-done undo has files of the workspace in here.
		if _, err := os.Lstat(filepath.Join(dir, "plan")); err == nil {
			continue
		}
		if target, err := os.Readlink(filepath.Join(session, name)); errors.Is(err, fs.ErrNotExist) || err == nil && filepath.Base(target) != e.Name() {
			_ = os.RemoveAll(dir)
		} else if s, err := Open(session, unix.O_RDONLY); err == nil {
			used, _, _ := s.Usage()
			written := time.Now()
			if info, err := os.Stat(filepath.Join(dir, "journal")); err == nil {
				written = info.ModTime()
			}
			stores, total = append(stores, usage{s, used, written.UnixNano()}), total+used
			s.Close()
		}
	}
	slices.SortFunc(stores, func(a, b usage) int { return int(a.written - b.written) })
	for ; len(stores) > 1 && total > maxBytes; stores = stores[1:] {
		if s, err := Open(filepath.Dir(stores[0].Dir), unix.O_RDWR); err == nil {
			if s.Lock() == nil {
				_ = os.RemoveAll(filepath.Join(s.Dir, "blobs"))
				size, _ := unix.Seek(int(s.pack), 0, unix.SEEK_END)
				s.Punch([]Extent{{0, size + PackLimit}})
				total -= stores[0].bytes
			}
			s.Close()
		}
	}
}
