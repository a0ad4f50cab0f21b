package store

import (
	"bytes"
	"hash/crc32"
	"io"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/entry"
)

// Data is a content that can be read: from memory, or else from the start of File.
type Data struct {
	Size  int64
	Bytes []byte
	File  entry.File
}

// InMemory returns data as Data.
func InMemory(data []byte) Data { return Data{int64(len(data)), data, -1} }

// Reader reads it from the start.
func (d Data) Reader() *io.SectionReader {
	if d.File < 0 {
		return io.NewSectionReader(bytes.NewReader(d.Bytes), 0, d.Size)
	}
	return io.NewSectionReader(d.File, 0, d.Size)
}

// Close releases it.
func (d Data) Close() {
	if d.File >= 0 {
		d.File.Close()
	}
}

// readPack reads the part around an extent too, since the files of one directory lie together.
func (s *Store) readPack(at, size int64) []byte {
	// In one large directory they do not.
	around := int64(32 << 10)
	if max(at-s.lastRead, s.lastRead-at) > 2*around {
		around = 0
	}
	s.lastRead = at
	if at < s.windowAt || at+size > s.windowAt+int64(len(s.window)) {
		s.windowAt = max(at-around, 0)
		s.window = slices.Grow(s.window[:0], int(size+2*around))[:size+2*around]
		n, _ := s.pack.ReadAt(s.window, s.windowAt)
		s.window = s.window[:n]
	}
	rest := s.window[min(at-s.windowAt, int64(len(s.window))):]
	return rest[:min(size, int64(len(rest)))]
}

// Load opens a blob that was made of a file with this size and time. Its Bytes are good until the next Load.
func (s *Store) Load(b Blob, size, mtime int64) (Data, error) {
	if b.Form == Packed {
		data := s.readPack(b.At, min(size, PackLimit))
		if int64(len(data)) != size || crc32.ChecksumIEEE(data) != b.Sum {
			return Data{}, ErrGone
		}
		return InMemory(data), nil
	}
	fd, err := unix.Open(s.path(b), unix.O_PATH|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if err != nil {
		return Data{}, ErrGone
	}
	defer unix.Close(fd)
	at := entry.At{FD: fd, Insist: true}
	// Another name or an open descriptor can still change a linked inode.
	now, err := at.Stat()
	if err != nil || !now.IsFile() || now.Size != size || b.Form == Linked && now.Mtime != mtime {
		return Data{}, ErrGone
	}
	f, err := at.Open(&now)
	return Data{Size: size, File: f}, err
}
