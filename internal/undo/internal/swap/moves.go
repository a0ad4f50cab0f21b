package swap

import (
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/entry"
)

var errChanged = errors.New("it changed while the undo ran")

func (s *Swap) displace(it *Item) error {
	if !it.Displaces() {
		return nil
	}
	old := s.stages.all[it.stage].old(it.Index)
	at, err := s.tree.At(it.Path)
	if err == nil {
		err = rename(at, old)
	}
	if err != nil {
		return err
	}
	// Only now can nobody else reach it by its name.
	got, err := old.Stat()
	if err == nil && (!got.Unwritten(&it.Now) || got.IsDir() && !isEmpty(old, &got)) {
		return errChanged
	}
	return err
}

func isEmpty(at entry.At, s *entry.State) bool {
	dir, err := at.Open(s)
	if err != nil {
		return false
	}
	defer dir.Close()
	empty := true
	dir.Names()(func(string, error) bool {
		empty = false
		return false
	})
	return empty
}

func (s *Swap) place(it *Item) error {
	if !it.places() || it.nested {
		return nil
	}
	at, err := s.tree.At(it.Path)
	if err != nil {
		return err
	}
	return rename(s.stages.all[it.stage].new(it.Index), at)
}

// adjust gives their attributes to the inodes that were not made in the staging directory.
func (s *Swap) adjust(it *Item) error {
	if !it.Want.Exists() {
		return nil
	}
	at, err := s.tree.At(it.Path)
	if err != nil {
		return err
	}
	now, err := at.Stat()
	if err != nil {
		return err
	}
	if now.Type() != it.Want.Type() || it.places() && !now.IsDir() && now.Ino != it.Left.Ino || it.InPlace && now.Ino != it.Now.Ino || it.From != nil && now.Ino != it.From.Now.Ino {
		return errChanged
	}
	if it.InPlace || it.From != nil || it.Like != 0 || now.IsDir() {
		if err = at.Complete(&now); err == nil {
			it.Left, err = dress(at, &now, &it.Want, it.Mtime)
		}
		return err
	}
	// The rename has changed its ctime. Anything more is somebody's write.
	if !now.Unwritten(&it.Left) {
		return errChanged
	}
	it.Left.Ctime, it.Left.Links = now.Ctime, now.Links
	return nil
}

func dress(at entry.At, now, want *entry.State, mtime int64) (entry.State, error) {
	self, err := at.Pin(now)
	if err != nil {
		return *now, err
	}
	defer unix.Close(self.FD)
	if err = self.Dress(now, want); err == nil && mtime != 0 && mtime != now.Mtime {
		// Only the owner may.
		if err = self.SetTimes(want.Atime, mtime); errors.Is(err, unix.EPERM) {
			err = nil
		}
	}
	if err != nil {
		return *now, err
	}
	return self.Look()
}

// rename replaces nothing.
func rename(from, to entry.At) error {
	move := func() error {
		err := unix.Renameat2(from.FD, from.Name, to.FD, to.Name, unix.RENAME_NOREPLACE)
		if !errors.Is(err, unix.EINVAL) {
			return err
		}
		// NFS lacks the flag.
		if there, _ := to.Stat(); there.Exists() {
			return unix.EEXIST
		}
		return unix.Renameat(from.FD, from.Name, to.FD, to.Name)
	}
	both := func() error { return from.Do(func() error { return to.Do(move) }) }
	err := both()
	// A directory that changes its parent must itself be writable.
	if errors.Is(err, unix.EACCES) {
		s, _ := from.Stat()
		if self, pinErr := from.Pin(&s); pinErr == nil {
			defer unix.Close(self.FD)
			return self.Do(both)
		}
	}
	return err
}
