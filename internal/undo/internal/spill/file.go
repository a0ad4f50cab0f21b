// Package spill has a sorted map and a list that take a fixed amount of memory, and keep the rest in a nameless
// file. Nothing in it outlives the process. It imports nothing of ours.
//
// A value that is read is a copy, or shares memory with one that is still cached: set it again after changing it.
package spill

import (
	"fmt"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// A File is where some maps and lists put what they have no room for, for one goroutine at a time.
// It is made in Dir at the first need. What it cannot take, on a full disk for one, stays in memory.
type File struct {
	Dir string

	file *os.File
	end  int64
	buf  []byte
}

// An extent is a page's place.
type extent struct {
	at         int64
	size, room uint32
}

func (f *File) open() (err error) {
	if f.file != nil {
		return nil
	}
	if f.file, err = os.OpenFile(f.Dir, os.O_RDWR|os.O_EXCL|unix.O_TMPFILE, 0o600); err == nil || f.Dir == "" {
		return err
	}
	// NFS lacks the flag.
	if f.file, err = os.CreateTemp(f.Dir, "spill"); err == nil {
		err = os.Remove(f.file.Name())
	}
	return err
}

// write puts data in its old place, if it still fits there.
func (f *File) write(e extent, data []byte) (extent, error) {
	if err := f.open(); err != nil {
		return e, err
	}
	if e.size = uint32(len(data)); e.size > e.room {
		e.at, e.room = f.end, e.size+e.size/4
		f.end += int64(e.room)
	}
	_, err := f.file.WriteAt(data, e.at)
	return e, err
}

// read returns what is good until the next call. To lose a page is to lose memory, which nothing can go on from:
// the process ends as if it had been killed.
func (f *File) read(e extent) []byte {
	f.buf = slices.Grow(f.buf[:0], int(e.size))[:e.size]
	if _, err := f.file.ReadAt(f.buf, e.at); err != nil {
		panic(fmt.Sprintf("read a scratch file in %s: %v", f.Dir, err))
	}
	return f.buf
}

// Close ends the life of all that is in it.
func (f *File) Close() {
	if f.file != nil {
		f.file.Close()
	}
}
