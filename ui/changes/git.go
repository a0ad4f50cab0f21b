package changes

import (
	"bytes"
	"compress/zlib"
	"crypto/sha1"
	"encoding/ascii85"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"strings"

	"agentsh/internal/undo"
	"agentsh/ui"
)

// maxBinary is the largest file that a patch holds.
const maxBinary = 64 << 20

// quote spells a name as git does.
func quote(name string) string {
	if ui.Escape(name) == name && !strings.ContainsAny(name, `"\`) {
		return name
	}
	out := []byte{'"'}
	for _, c := range []byte(name) {
		switch {
		case c == '"' || c == '\\':
			out = append(out, '\\', c)
		case c < ' ' || c > '~':
			out = fmt.Appendf(out, `\%03o`, c)
		default:
			out = append(out, c)
		}
	}
	return string(out) + `"`
}

// ended marks the end of a name that has a space.
func ended(name string) string {
	if strings.Contains(name, " ") {
		return name + "\t"
	}
	return name
}

// objectName is the name that git would give a content.
func (p *patch) objectName(v undo.Version) string {
	if gitMode(v) == 0 {
		return strings.Repeat("0", 2*sha1.Size)
	}
	sum := sha1.New()
	_ = p.history.Read(v, func(r *io.SectionReader) error {
		fmt.Fprintf(sum, "blob %d\x00", r.Size())
		_, err := io.Copy(sum, r)
		return err
	})
	return hex.EncodeToString(sum.Sum(nil))
}

// literal writes a whole content, deflated, in lines of base 85 that each begin with their length.
func (p *patch) literal(v undo.Version) {
	const (
		perLine = 52
		lengths = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
		digits  = "0123456789" + lengths + "!#$%&()*+-;<=>?@^_`{|}~"
	)
	var packed bytes.Buffer
	var size int64
	deflate := zlib.NewWriter(&packed)
	_ = p.history.Read(v, func(r *io.SectionReader) (err error) {
		size, err = io.Copy(deflate, r)
		return err
	})
	deflate.Close()
	p.line(ui.Plain, fmt.Sprint("literal ", size))
	for chunk := range slices.Chunk(packed.Bytes(), perLine) {
		line := []byte{lengths[len(chunk)-1]}
		for four := range slices.Chunk(chunk, 4) {
			// git's base 85 is Adobe's with other digits, whole groups, and no short form for zeros.
			var group [4]byte
			var encoded [5]byte
			if copy(group[:], four); ascii85.Encode(encoded[:], group[:]) == 1 {
				copy(encoded[:], "!!!!!")
			}
			for _, c := range encoded {
				line = append(line, digits[c-'!'])
			}
		}
		p.line(ui.Plain, string(line))
	}
	p.line(ui.Plain, "")
}
