package store

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/entry"
)

// Version is the format that is written, and the newest that can be read.
const Version = 1

// A Journal is a file of records, to which many processes append without a lock.
type Journal struct{ entry.File }

// Append writes a batch and empties it.
func (j Journal) Append(b *Batch) error {
	frames := b.frames
	b.frames = frames[:0]
	return appendTo(j.File, frames)
}

func appendTo(f entry.File, data []byte) error {
	n, err := unix.Write(int(f), data)
	if err == nil && n < len(data) {
		return unix.ENOSPC
	}
	return err
}

// Size is the journal's length.
func (j Journal) Size() int64 {
	s, _ := entry.At{FD: int(j.File)}.Stat()
	return s.Size
}

// Read calls each for the records from an offset on, and returns where to go on later. A record that a
// kill or a full disk cut short is left out: its change was not let through, or was reported.
func (j Journal) Read(from int64, each func(offset int64, r *Record)) (int64, error) {
	in := bufio.NewReaderSize(io.NewSectionReader(j, from, math.MaxInt64-from), 1<<15)
	var r Record
	for {
		frame, err := in.ReadSlice(frameMark)
		if errors.Is(err, bufio.ErrBufferFull) {
			var rest []byte
			frame = append([]byte(nil), frame...)
			rest, err = in.ReadBytes(frameMark)
			frame = append(frame, rest...)
		}
		if errors.Is(err, io.EOF) {
			return from, nil
		} else if err != nil {
			return from, err
		}
		if r.decode(frame[:len(frame)-1]) {
			if r.Kind == Hello && r.Ref > Version {
				return from, fmt.Errorf("what was kept has format %d\nhint: use the newer agentsh that wrote it", r.Ref)
			}
			each(from, &r)
		}
		from += int64(len(frame))
	}
}
