package store

import (
	"cmp"
	"errors"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/entry"
)

// Form says how a content is kept.
type Form uint8

// The forms. Their values are stored.
const (
	Packed Form = iota + 1
	Copied
	Linked
	// Prefix keeps nothing: the content is the start of what the file grows into.
	Prefix
)

// PackLimit is the largest content in the pack. Up to here a copy costs little more than a link, and is safe
// from descriptors that are still open.
const PackLimit = 256 << 10

// A Blob says where a content is. The zero Blob is nowhere.
type Blob struct {
	Form Form
	// At is an offset in the pack, or a name in blobs.
	At int64
	// Sum covers all of a packed content, and the two ends of a prefix.
	Sum uint32
}

// ErrGone says that a content was not kept, or is no longer what it was.
var ErrGone = errors.New("its content was not kept")

func (s *Store) path(b Blob) string {
	return filepath.Join(s.Dir, "blobs", strconv.FormatInt(b.At, 36))
}

// newBlob calls make with the path for a blob of its own.
func (s *Store) newBlob(form Form, make func(path string) error) (Blob, error) {
	b := Blob{Form: form, At: rand.Int64()}
	_ = os.Mkdir(filepath.Dir(s.path(b)), 0o700)
	if err := make(s.path(b)); err != nil {
		s.Discard(b)
		return Blob{}, err
	}
	return b, nil
}

// Copy keeps the first size bytes of a file.
func (s *Store) Copy(f entry.File, size int64) (Blob, error) {
	if size > PackLimit {
		return s.newBlob(Copied, func(path string) error {
			fd, err := unix.Open(path, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, 0o600)
			if err != nil {
				return err
			}
			return errors.Join(entry.File(fd).CopyFrom(f, size), unix.Close(fd))
		})
	}
	s.buf = slices.Grow(s.buf[:0], int(size))[:size]
	if _, err := f.ReadAt(s.buf, 0); err != nil {
		return Blob{}, err
	}
	if err := appendTo(s.pack, s.buf); err != nil {
		return Blob{}, err
	}
	end, err := unix.Seek(int(s.pack), 0, unix.SEEK_CUR)
	if err != nil {
		return Blob{}, err
	}
	return Blob{Packed, end - size, crc32.ChecksumIEEE(s.buf)}, nil
}

// Link keeps the inode of a file that is about to lose its name.
func (s *Store) Link(at entry.At) (Blob, error) {
	return s.newBlob(Linked, func(path string) error { return at.LinkTo(unix.AT_FDCWD, path) })
}

// PrefixOf describes the first size bytes of a file, well enough to notice that it was cut and written anew.
func PrefixOf(f io.ReaderAt, size int64) (Blob, error) {
	n := min(size, 32<<10)
	ends := make([]byte, 2*n)
	_, headErr := f.ReadAt(ends[:n], 0)
	_, tailErr := f.ReadAt(ends[n:], size-n)
	return Blob{Form: Prefix, Sum: crc32.ChecksumIEEE(ends)}, cmp.Or(headErr, tailErr)
}

// Inode returns the canonical path of a deleted file that is as it was, and has no name but that.
func (s *Store) Inode(b Blob, size, mtime int64) (path string, now entry.State, ok bool) {
	if b.Form != Linked {
		return "", now, false
	}
	var tree entry.Tree
	defer tree.Close()
	path, _ = filepath.EvalSymlinks(s.path(b))
	_, now, _ = tree.Look(path)
	return path, now, now.IsFile() && now.Links == 1 && now.Size == size && now.Mtime == mtime
}

// Discard removes a blob that is not in the pack.
func (s *Store) Discard(b Blob) {
	if b.Form == Copied || b.Form == Linked {
		_ = os.Remove(s.path(b))
	}
}

// An Extent is a part of the pack.
type Extent struct{ At, Size int64 }

// Punch frees parts of the pack. Neighbours are joined, since only whole blocks come free.
func (s *Store) Punch(extents []Extent) {
	slices.SortFunc(extents, func(a, b Extent) int { return cmp.Compare(a.At, b.At) })
	for i := 0; i < len(extents); {
		run := extents[i]
		for i++; i < len(extents) && extents[i].At == run.At+run.Size; i++ {
			run.Size += extents[i].Size
		}
		_ = unix.Fallocate(int(s.pack), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, run.At, run.Size)
	}
}
