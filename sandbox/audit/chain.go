package audit

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"strconv"
)

const (
	hashLength = 2 * sha256.Size
	seqKey     = `,"seq":`
	hashKey    = `,"hash":"`
	// sealLength is the length of a line's end, from hashKey to the closing brace.
	sealLength = len(hashKey) + hashLength + len(`"}`)
)

// A link is a place in the chain. The zero value comes before the first event.
type link struct {
	seq  int64
	hash [hashLength]byte
}

// next returns the hash of the line after l: SHA-256 of l's hash in hex, and the line up to hashKey.
func (l *link) next(covered []byte) (hash [hashLength]byte) {
	h := sha256.New()
	if l.seq > 0 {
		h.Write(l.hash[:])
	}
	h.Write(covered)
	var sum [sha256.Size]byte
	hex.Encode(hash[:], h.Sum(sum[:0]))
	return hash
}

// A gap is what came between the last event and the next one.
type gap struct {
	lost         count
	skippedBytes int64
}

// seal appends the bodies, one a line, as whole lines of the chain, and moves l past them.
func (l *link) seal(dst, bodies []byte, before gap, chain int) []byte {
	for body := range bytes.Lines(bodies) {
		start := len(dst)
		dst = append(dst, body[:len(body)-1]...)
		dst = appendNonZero(dst, `,"lost_events":`, int64(before.lost.events))
		dst = appendNonZero(dst, `,"lost_denials":`, int64(before.lost.denials))
		dst = appendNonZero(dst, `,"skipped_bytes":`, before.skippedBytes)
		dst = appendNonZero(dst, `,"chain":`, int64(chain))
		dst = appendNonZero(dst, seqKey, l.seq+1)
		*l, before = link{l.seq + 1, l.next(dst[start:])}, gap{}
		dst = append(l.appendHash(dst), '\n')
	}
	return dst
}

func (l *link) appendHash(dst []byte) []byte {
	return append(append(append(dst, hashKey...), l.hash[:]...), `"}`...)
}

func appendNonZero(dst []byte, key string, n int64) []byte {
	if n == 0 {
		return dst
	}
	return strconv.AppendInt(append(dst, key...), n, 10)
}

// parseLink reads the place that a line claims from its end, and returns the part that the hash covers.
func parseLink(line []byte) (l link, covered []byte, ok bool) {
	if len(line) < sealLength || !bytes.HasSuffix(line, []byte(`"}`)) {
		return link{}, nil, false
	}
	covered, seal := line[:len(line)-sealLength], line[len(line)-sealLength:]
	rest := bytes.TrimRight(covered, "0123456789")
	seq, err := strconv.ParseInt(string(covered[len(rest):]), 10, 62)
	if err != nil || seq == 0 || !bytes.HasPrefix(seal, []byte(hashKey)) || !bytes.HasSuffix(rest, []byte(seqKey)) {
		return link{}, nil, false
	}
	return link{seq, [hashLength]byte(seal[len(hashKey):])}, covered, true
}
