package swap

import (
	"errors"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/store"
)

// prepare makes an item's new entry in the stage.
func (s *Swap) prepare(it *Item) (err error) {
	if it.places() {
		err = s.stageEntry(it)
	}
	if it.nested && it.Want.IsFile() && it.From == nil && it.Like == 0 && it.Want.Links == 1 {
		// The last three phases have nothing to do for it.
		s.done += 3
	} else {
		s.moving.Append(*it)
	}
	return err
}

func (s *Swap) stageEntry(it *Item) error {
	to, err := s.staging.At(it.staged)
	if err != nil {
		return err
	}
	if it.Left = it.Want; it.Want.IsDir() {
		// It gets its own mode once it is filled and in place.
		err = unix.Mkdirat(to.FD, to.Name, 0o700)
	} else {
		it.Left, err = s.make(it, to)
	}
	s.record(store.Place, it, &it.Left)
	return err
}

func (s *Swap) make(it *Item, to entry.At) (entry.State, error) {
	if it.Like != 0 {
		if at, err := s.tree.At(s.Items.Get(it.Like - 1).staged); err == nil && at.LinkTo(to.FD, to.Name) == nil {
			return to.Stat()
		}
	}
	if it.From != nil {
		if at, err := s.tree.At(it.From.Path); err == nil && at.LinkTo(to.FD, to.Name) == nil {
			got, err := to.Stat()
			if err == nil && !got.Unwritten(&it.From.Now) {
				err = errChanged
			}
			s.lent.Set(it.From.Path, true)
			return got, err
		}
		it.From = nil
	}
	var err error
	switch it.Want.Type() {
	case unix.S_IFREG:
		return s.write(it, to)
	case unix.S_IFLNK:
		err = unix.Symlinkat(it.Want.Target, to.FD, to.Name)
	default:
		err = unix.Mknodat(to.FD, to.Name, it.Want.Type()|0o600, int(it.Want.Rdev))
	}
	made, lookErr := to.Look()
	if err = errors.Join(err, lookErr); err != nil {
		return made, err
	}
	return dress(to, &made, &it.Want, it.Mtime)
}

func (s *Swap) write(it *Item, to entry.At) (made entry.State, err error) {
	data, err := s.Load(it.Content)
	if err != nil {
		return made, err
	}
	defer data.Close()
	fd, err := unix.Openat(to.FD, to.Name, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, it.Want.Mode&0o777|0o600)
	if err != nil {
		return made, err
	}
	defer func() { err = errors.Join(err, unix.Close(fd)) }()
	if data.File < 0 {
		_, err = entry.File(fd).WriteAt(data.Bytes, 0)
	} else {
		err = entry.File(fd).CopyFrom(data.File, data.Size)
	}
	self := entry.At{FD: fd}
	if err == nil {
		made, err = s.newFile(self, it)
	}
	if err == nil {
		err = errors.Join(self.Dress(&made, &it.Want), self.SetTimes(it.Want.Atime, it.Mtime))
	}
	if err != nil {
		return made, err
	}
	if made.Xattrs != "" || it.Want.Xattrs != "" {
		return self.Look()
	}
	return self.Stat()
}

// A birth is what decides a new file's owner, mode and extended attributes.
type birth struct {
	dir  string
	mode uint32
}

// newFile returns these three. They are asked only of the first of several files that are made alike.
func (s *Swap) newFile(self entry.At, it *Item) (_ entry.State, err error) {
	if b := (birth{it.staged[:strings.LastIndexByte(it.staged, '/')], it.Want.Mode}); b != s.birth {
		s.birth = b
		s.born, err = self.Look()
	}
	return s.born, err
}
