// Package store is the directory in which a session's old states lie. Of agentsh it imports only entry.
//
//	journal   records, in the order in which things happened
//	pack      the contents of small files, end to end; one that is dropped becomes a hole
//	blobs/    larger contents, as copies or as the deleted inodes themselves
//	gap-N     empty: step N made a change that the journal could not take
//	plan      what an undo that is under way means to do
package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/entry"
)

// Store is one process's view of it, for one goroutine at a time.
type Store struct {
	Dir string
	Journal
	pack entry.File
	buf  []byte
	// window is the part of the pack that was read last.
	window             []byte
	windowAt, lastRead int64
}

// Open opens a session's store. Unless flags has O_CREAT, a missing one is fs.ErrNotExist.
func Open(sessionDir string, flags int) (*Store, error) {
	s := &Store{Dir: Dir(sessionDir)}
	var err error
	s.pack, err = s.open("pack", flags)
	if errors.Is(err, unix.ENOENT) && flags&unix.O_CREAT != 0 {
		if err = create(sessionDir); err == nil {
			s.pack, err = s.open("pack", flags)
		}
	}
	if err != nil {
		return nil, err
	}
	if s.File, err = s.open("journal", flags); err != nil {
		s.pack.Close()
		return nil, err
	}
	return s, nil
}

func (s *Store) open(file string, flags int) (entry.File, error) {
	path := filepath.Join(s.Dir, file)
	fd, err := unix.Open(path, flags|unix.O_APPEND|unix.O_CLOEXEC|unix.O_NOFOLLOW, 0o600)
	if err != nil {
		return -1, &os.PathError{Op: "open", Path: path, Err: err}
	}
	return entry.File(fd), nil
}

// Close closes the store, and lets go of its lock.
func (s *Store) Close() {
	s.pack.Close()
	s.File.Close()
}

// Lock keeps other undos out.
func (s *Store) Lock() error {
	err := unix.Flock(int(s.pack), unix.LOCK_EX|unix.LOCK_NB)
	if errors.Is(err, unix.EWOULDBLOCK) {
		return errors.New("another undo or redo of this session is under way\nhint: wait for it to end")
	}
	return err
}

// Plan opens the plan.
func (s *Store) Plan(flags int) (Journal, error) {
	f, err := s.open("plan", flags)
	return Journal{f}, err
}

// RemovePlan says that no undo is under way.
func (s *Store) RemovePlan() error { return os.Remove(filepath.Join(s.Dir, "plan")) }

// Usage returns the room that the store takes, and what it may still take of its disk. A tenth of the
// disk, up to 512 MiB, is left to others.
func (s *Store) Usage() (used, free int64, err error) {
	for _, f := range [...]entry.File{s.pack, s.File} {
		state, err := entry.At{FD: int(f)}.Stat()
		if err == nil && state.Links == 0 {
			err = fmt.Errorf("%s was deleted", s.Dir)
		}
		if err != nil {
			return 0, 0, err
		}
		used += state.Used
	}
	blobs, _ := os.ReadDir(filepath.Join(s.Dir, "blobs"))
	for _, blob := range blobs {
		var st unix.Stat_t
		if unix.Lstat(filepath.Join(s.Dir, "blobs", blob.Name()), &st) == nil {
			used += st.Blocks * 512
		}
	}
	var disk unix.Statfs_t
	if err := unix.Fstatfs(int(s.pack), &disk); err != nil || disk.Blocks == 0 {
		// A tmpfs without a limit counts no blocks.
		return used, 1 << 62, err
	}
	return used, int64(disk.Bavail)*disk.Bsize - min(int64(disk.Blocks)*disk.Bsize/10, 512<<20), nil
}

// MarkGap notes that a step made a change of which the journal does not know. It needs no block of the disk.
func (s *Store) MarkGap(step int) {
	_ = os.WriteFile(filepath.Join(s.Dir, "gap-"+strconv.Itoa(step)), nil, 0o600)
}

// Gaps returns the steps that were marked.
func (s *Store) Gaps() (steps []int) {
	entries, _ := os.ReadDir(s.Dir)
	for _, e := range entries {
		var step int
		if _, err := fmt.Sscanf(e.Name(), "gap-%d", &step); err == nil {
			steps = append(steps, step)
		}
	}
	return steps
}
