package proxy

import "encoding/binary"

// sieve finds the few places in a long text where a secret may be. It knows each run of four bytes in the
// secrets, so it needs to look only once in the length of the shortest.
type sieve struct {
	runs            [1 << 10]uint64
	stride, longest int
}

const run = 4

func slot(text []byte) (word int, bit uint64) {
	hash := binary.LittleEndian.Uint32(text) * 0x9e3779b1 >> 16
	return int(hash >> 6), 1 << (hash & 63)
}

func newSieve(ms Masks) *sieve {
	s := &sieve{stride: bufferSize}
	for _, m := range ms {
		s.stride, s.longest = min(s.stride, len(m.Real)-run+1), max(s.longest, len(m.Real))
		for i := 0; i+run <= len(m.Real); i++ {
			word, bit := slot(m.Real[i:])
			s.runs[word] |= bit
		}
	}
	return s
}

// apply is ms.apply.
func (s *sieve) apply(ms Masks, text []byte) {
	if s.stride < 1 {
		ms.apply(text)
		return
	}
	for i := 0; i+run <= len(text); i += s.stride {
		if word, bit := slot(text[i:]); s.runs[word]&bit != 0 {
			ms.apply(text[max(0, i-s.longest):min(len(text), i+s.longest)])
		}
	}
}
