package area

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"path"

	"agentsh/internal/undo/internal/entry"
)

// MaxIndex is the size of the largest git index that is looked into.
const MaxIndex = 128 << 20

// IsIndex reports whether a path is a git index.
func (m *Map) IsIndex(p string) bool {
	if path.Base(p) != "index" {
		return false
	}
	a, _ := m.Of(p)
	return a == Git
}

// ReadIndex returns an index file's bytes, or nil.
func ReadIndex(name string) []byte {
	var tree entry.Tree
	defer tree.Close()
	at, s, _ := tree.Look(name)
	if !s.IsFile() || s.Size > MaxIndex {
		return nil
	}
	f, err := at.Open(&s)
	if err != nil {
		return nil
	}
	defer f.Close()
	data := make([]byte, s.Size)
	n, _ := f.ReadAt(data, 0)
	return data[:n]
}

// SameIndex reports whether two git indexes stage the same. Even git status rewrites the index, with the
// files' current times, and that is nobody's work.
func SameIndex(a, b []byte) bool {
	digest := func(data []byte) []byte {
		sum := sha256.New()
		if !readIndex(data, func(name, mode, object []byte) {
			for _, part := range [...][]byte{mode, object, name, {0}} {
				sum.Write(part)
			}
		}) {
			return data
		}
		return sum.Sum(nil)
	}
	return a != nil && b != nil && bytes.Equal(digest(a), digest(b))
}

// readIndex visits the entries of an index in format 2, 3 or 4, and reports whether it is one. object includes the flags.
func readIndex(data []byte, visit func(name, mode, object []byte)) bool {
	// The file does not say whether its hashes are SHA-1 or SHA-256.
	for _, hashSize := range [...]int{20, 32} {
		if readEntries(data, hashSize, func(_, _, _ []byte) {}) {
			return readEntries(data, hashSize, visit)
		}
	}
	return false
}

func readEntries(data []byte, hashSize int, visit func(name, mode, object []byte)) bool {
	const header, statSize, modeAt, extended, lengthMask = 12, 40, 24, 0x4000, 0xfff
	if len(data) < header || string(data[:4]) != "DIRC" {
		return false
	}
	compressed, rest := binary.BigEndian.Uint32(data[4:]) == 4, data[header:]
	var name []byte
	for range binary.BigEndian.Uint32(data[8:]) {
		fixed := statSize + hashSize + 2
		if len(rest) < fixed+4 {
			return false
		}
		flags := int(binary.BigEndian.Uint16(rest[fixed-2:]))
		if flags&extended != 0 {
			fixed += 2
		}
		start, strip := fixed, len(name)
		if compressed {
			strip = int(rest[start] & 0x7f)
			for start++; rest[start-1]&0x80 != 0 && start < len(rest) && strip <= len(name); start++ {
				strip = (strip+1)<<7 | int(rest[start]&0x7f)
			}
		}
		n := bytes.IndexByte(rest[start:], 0)
		if n < 0 || strip > len(name) {
			return false
		}
		name = append(name[:len(name)-strip], rest[start:start+n]...)
		size := start + n + 1
		if !compressed {
			size = (size + 7) &^ 7
		}
		if len(name) == 0 || min(len(name), lengthMask) != flags&lengthMask || size > len(rest) {
			return false
		}
		visit(name, rest[modeAt:modeAt+4], rest[statSize:fixed])
		rest = rest[size:]
	}
	// A split index has most of its entries in another file.
	return !bytes.HasPrefix(rest, []byte("link"))
}
