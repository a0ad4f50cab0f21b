package store

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"

	"agentsh/internal/undo/internal/entry"
)

// Kind says what a record tells.
type Kind uint8

// The kinds. Their values are stored.
const (
	// Hello begins each writer's records. Ref is the format's version, and Path the writer's workspace.
	Hello Kind = iota + 1
	// GitDir names the workspace's git directory in Path.
	GitDir
	// Before is a path's state ahead of a change, and what that will do to the file.
	Before
	// After is a path's state once a step has done with it. From an undo, Ref is the content that it restored.
	After
	// Alive says that a step was still making changes at Time.
	Alive
	// Drop gives up the blobs of the content Ref, and Trim all but the best of them.
	Drop
	Trim
	// Undoes and GivesUp name in Ref a span that an undo takes back, or cannot.
	Undoes
	GivesUp
	// Commit completes an undo, or the redo of the undo Ref.
	Commit
	// The rest are in the plan of an undo that is under way: a directory to work in, and what it does to a path.
	Stage
	Displace
	Place
	Adjust
)

// Effect is what a change does to the inode that a Before record describes.
type Effect uint8

// The effects. Their values are stored.
const (
	// Touches leaves the content and its time alone: a rename, a link, a chmod.
	Touches Effect = 1 << iota
	Retimes
	// Grows adds to the end.
	Grows
	// Ends overwrites or removes the content.
	Ends
	// Forces marks, in an undo or a redo, a state that was somebody else's work.
	Forces
)

// A Record is one entry of a journal. Its offset there names the content or the span that it is the first to tell of.
type Record struct {
	Kind   Kind
	Effect Effect
	// Step is a step's number, or the negative id of an undo or a redo.
	Step, Time, Ref int64
	Path            string
	State           entry.State
	Blob            Blob
}

// A frame stands between two line breaks and holds none, so no path can pass for a record after a torn write.
const (
	frameMark = '\n'
	escape    = 0x1b
)

type coder struct {
	buf     []byte
	reading bool
	bad     bool
}

func number[T ~uint8 | ~uint32 | ~uint64 | ~int64](c *coder, v *T) {
	if !c.reading {
		c.buf = binary.AppendVarint(c.buf, int64(*v))
		return
	}
	value, n := binary.Varint(c.buf)
	*v, c.buf, c.bad = T(value), c.buf[max(n, 0):], c.bad || n <= 0
}

func (c *coder) text(s *string) {
	length := uint64(len(*s))
	switch number(c, &length); {
	case !c.reading:
		c.buf = append(c.buf, *s...)
	case length > uint64(len(c.buf)):
		c.bad = true
	default:
		*s, c.buf = string(c.buf[:length]), c.buf[length:]
	}
}

// code is the layout, for both directions. Every version begins with Kind and Ref.
func (r *Record) code(c *coder) {
	s := &r.State
	number(c, &r.Kind)
	number(c, &r.Ref)
	number(c, &r.Step)
	number(c, &r.Time)
	number(c, &r.Effect)
	c.text(&r.Path)
	if number(c, &s.Mode); s.Mode == 0 {
		return
	}
	for _, v := range [...]*uint32{&s.UID, &s.GID, &s.Links, &r.Blob.Sum} {
		number(c, v)
	}
	for _, v := range [...]*uint64{&s.Dev, &s.Ino, &s.Rdev} {
		number(c, v)
	}
	for _, v := range [...]*int64{&s.Size, &s.Used, &s.Atime, &s.Mtime, &s.Ctime, &r.Blob.At} {
		number(c, v)
	}
	number(c, &r.Blob.Form)
	c.text(&s.Target)
	c.text(&s.Xattrs)
}

// A Batch is records that wait to be appended.
type Batch struct{ frames, scratch []byte }

// Add adds a record.
func (b *Batch) Add(r *Record) {
	c := coder{buf: b.scratch[:0]}
	r.code(&c)
	b.scratch = binary.LittleEndian.AppendUint32(c.buf, crc32.ChecksumIEEE(c.buf))
	b.frames = append(b.frames, frameMark)
	for _, c := range b.scratch {
		if c == frameMark || c == escape {
			b.frames, c = append(b.frames, escape), ^c
		}
		b.frames = append(b.frames, c)
	}
	b.frames = append(b.frames, frameMark)
}

// Len is the batch's size in bytes.
func (b *Batch) Len() int { return len(b.frames) }

// decode overwrites the frame, and reports whether it was whole.
func (r *Record) decode(frame []byte) bool {
	if n := bytes.IndexByte(frame, escape); n >= 0 {
		for i := n; i < len(frame); i, n = i+1, n+1 {
			if frame[n] = frame[i]; frame[i] == escape && i+1 < len(frame) {
				i++
				frame[n] = ^frame[i]
			}
		}
		frame = frame[:n]
	}
	body := len(frame) - crc32.Size
	if body < 0 || crc32.ChecksumIEEE(frame[:body]) != binary.LittleEndian.Uint32(frame[body:]) {
		return false
	}
	*r = Record{}
	c := coder{buf: frame[:body], reading: true}
	r.code(&c)
	return !c.bad || r.Kind == Hello
}
