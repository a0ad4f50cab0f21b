package gitrepo

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"os"
	"sort"

	"agentsh/internal/regular"
)

const (
	// maxPacks bounds our descriptors. git repacks at 50.
	maxPacks = 256
	// maxChain is git's own limit on deltas of deltas.
	maxChain = 4095
	// The index, in version 2, has a header, 256 counts, and then tables of hashes, checksums, offsets and long offsets.
	indexHeader = "\xfftOc\x00\x00\x00\x02"
	hashesAt    = int64(len(indexHeader) + 256*4)
)

type pack struct {
	name        string
	opened      bool
	index, data *os.File
	counts      [256]uint32
}

// packed is an object's place in a pack.
type packed struct {
	*pack
	offset int64
}

func (p *pack) open() bool {
	if !p.opened {
		p.opened = true
		var header [len(indexHeader)]byte
		if p.index, _ = regular.Open(p.name+".idx", 0); p.index != nil && binary.Read(p.index, binary.BigEndian, &header) == nil &&
			string(header[:]) == indexHeader && binary.Read(p.index, binary.BigEndian, &p.counts) == nil {
			p.data, _ = regular.Open(p.name+".pack", 0)
		}
	}
	return p.data != nil
}

func (p *pack) close() {
	_, _ = p.index.Close(), p.data.Close()
}

// find ignores errors. They lead to a wrong object, which does not have the hash.
func (p *pack) find(id ID) (offset int64, found bool) {
	if !p.open() {
		return 0, false
	}
	first, total, size := int64(0), int64(p.counts[255]), int64(len(id))
	if id[0] > 0 {
		first = int64(p.counts[id[0]-1])
	}
	buf := make([]byte, size)
	i, found := sort.Find(int(int64(p.counts[id[0]])-first), func(i int) int {
		_, _ = p.index.ReadAt(buf, hashesAt+(first+int64(i))*size)
		return bytes.Compare([]byte(id), buf)
	})
	if !found {
		return 0, false
	}
	offsets := hashesAt + total*(size+4)
	_, _ = p.index.ReadAt(buf[:4], offsets+(first+int64(i))*4)
	if offset = int64(binary.BigEndian.Uint32(buf)); offset > math.MaxInt32 {
		_, _ = p.index.ReadAt(buf[:8], offsets+total*4+(offset&math.MaxInt32)*8)
		offset = int64(binary.BigEndian.Uint64(buf))
	}
	return offset, true
}

var packedKinds = [8]kind{1: commit, 2: tree, 3: blob, 4: tag}

// unpack reads an object. spent is the size of the deltas that wait for it, each counted as at least a share of the limit.
func (s *Objects) unpack(at packed, idSize, spent int) (o object, err error) {
	if o, ok := s.bases[at]; ok {
		return o, nil
	}
	if at.offset <= 0 || spent > 2*MaxObject {
		return o, errCorrupt
	}
	s.buffer.Reset(io.NewSectionReader(at.data, at.offset, 2*MaxObject))
	code, base, err := s.header(at, idSize)
	if err == nil {
		o.kind = packedKinds[code]
		o.data, err = s.inflate()
	}
	if delta := o.data; err == nil && o.kind == "" {
		if o, err = s.unpack(base, idSize, spent+len(delta)+MaxObject/maxChain); err == nil {
			o.data, err = applyDelta(o.data, delta)
		}
	}
	if err != nil {
		return o, err
	}
	if s.baseSize += len(o.data) + 100; s.baseSize > MaxObject {
		s.bases, s.baseSize = map[packed]object{}, 0
	}
	s.bases[at] = o
	return o, nil
}

// header reads an entry's type, and for a delta where its base lies.
func (s *Objects) header(at packed, idSize int) (code byte, base packed, err error) {
	const byOffset, byID = 6, 7
	b, err := s.buffer.ReadByte()
	for code = b >> 4 & 7; err == nil && b >= 0x80; {
		b, err = s.buffer.ReadByte()
	}
	switch base.pack = at.pack; {
	case err == nil && code == byOffset:
		back := int64(-1)
		for b = 0x80; err == nil && b >= 0x80; {
			b, err = s.buffer.ReadByte()
			back = (back+1)<<7 | int64(b&0x7f)
		}
		base.offset = at.offset - back
	case err == nil && code == byID:
		id := make([]byte, idSize)
		_, err = io.ReadFull(s.buffer, id)
		base.offset, _ = at.find(ID(id))
	}
	return code, base, err
}

// applyDelta follows a list of ranges to copy from base, and of bytes to insert.
func applyDelta(base, delta []byte) (out []byte, err error) {
	for range 2 {
		_, n := binary.Uvarint(delta)
		if n <= 0 {
			return nil, errCorrupt
		}
		delta = delta[n:]
	}
	for len(delta) > 0 && len(out) <= MaxObject {
		op := int(delta[0])
		if delta = delta[1:]; op < 0x80 && op <= len(delta) {
			out, delta = append(out, delta[:op]...), delta[op:]
			continue
		}
		// Seven bits say which bytes of an offset of four and a length of three follow.
		var fields uint64
		for bit := range 7 {
			if op>>bit&1 != 0 && len(delta) > 0 {
				fields, delta = fields|uint64(delta[0])<<(8*bit), delta[1:]
			}
		}
		start, length := fields&math.MaxUint32, cmp.Or(fields>>32, 1<<16)
		if op < 0x80 || start+length > uint64(len(base)) {
			return nil, errCorrupt
		}
		out = append(out, base[start:start+length]...)
	}
	return out, nil
}
