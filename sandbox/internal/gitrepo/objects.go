package gitrepo

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"agentsh/internal/regular"
)

// ID is an object's hash, in bytes: SHA-1 or SHA-256, by its length.
type ID string

// ParseID returns "" for anything but a whole hash in hexadecimal.
func ParseID(text string) ID {
	raw, err := hex.DecodeString(text)
	if err != nil || len(raw) != sha1.Size && len(raw) != sha256.Size {
		return ""
	}
	return ID(raw)
}

func (id ID) String() string { return hex.EncodeToString([]byte(id)) }

type kind string

const (
	commit kind = "commit"
	tree   kind = "tree"
	blob   kind = "blob"
	tag    kind = "tag"
)

type object struct {
	kind kind
	data []byte
}

// MaxObject bounds what is unpacked.
const MaxObject = 64 << 20

var errCorrupt = errors.New("a corrupt object")

// is reports whether id is the object's hash.
func (o object) is(id ID) bool {
	h := sha256.New()
	if len(id) == sha1.Size {
		h = sha1.New()
	}
	fmt.Fprintf(h, "%s %d\x00", o.kind, len(o.data))
	h.Write(o.data)
	return ID(h.Sum(nil)) == id
}

// Objects is the object stores of some repositories. Which of them an object comes from makes no difference.
type Objects struct {
	dirs  []string
	packs []*pack
	// bases are recent packed objects, on which the next ones are likely to build.
	bases    map[packed]object
	baseSize int
	zlib     io.ReadCloser
	buffer   *bufio.Reader
}

// OpenObjects looks at the repositories' packs as they are now.
func OpenObjects(repos ...Repo) *Objects {
	s := &Objects{bases: map[packed]object{}, buffer: bufio.NewReaderSize(nil, 1024)}
	for _, r := range repos {
		s.add(r.Common + "/objects")
	}
	return s
}

func (s *Objects) add(dir string) {
	if len(s.dirs) == 32 || slices.Contains(s.dirs, dir) {
		return
	}
	s.dirs = append(s.dirs, dir)
	entries, _ := os.ReadDir(dir + "/pack")
	for _, e := range entries {
		if name, ok := strings.CutSuffix(e.Name(), ".idx"); ok && len(s.packs) < maxPacks {
			s.packs = append(s.packs, &pack{name: dir + "/pack/" + name})
		}
	}
	for line := range strings.SplitSeq(pointer(dir+"/info/alternates"), "\n") {
		if line != "" && line[0] != '#' {
			s.add(from(dir, line))
		}
	}
}

// Close releases the packs.
func (s *Objects) Close() {
	for _, p := range s.packs {
		p.close()
	}
}

// read passes over a copy that does not have the hash. It returns the zero object if there is no other.
func (s *Objects) read(id ID) object {
	if id == "" {
		return object{}
	}
	for _, p := range s.packs {
		if offset, ok := p.find(id); ok {
			if o, err := s.unpack(packed{p, offset}, len(id), 0); err == nil && o.is(id) {
				return o
			}
		}
	}
	for _, dir := range s.dirs {
		name := id.String()
		if o, err := s.loose(dir + "/" + name[:2] + "/" + name[2:]); err == nil && o.is(id) {
			return o
		}
	}
	return object{}
}

func (s *Objects) loose(name string) (object, error) {
	f, err := regular.Open(name, 0)
	if err != nil {
		return object{}, err
	}
	defer f.Close()
	s.buffer.Reset(f)
	whole, err := s.inflate()
	header, data, _ := bytes.Cut(whole, []byte{0})
	name, _, _ = strings.Cut(string(header), " ")
	return object{kind(name), data}, err
}

// inflate reads one stream from the buffer.
func (s *Objects) inflate() (data []byte, err error) {
	if s.zlib == nil {
		s.zlib, err = zlib.NewReader(s.buffer)
	} else {
		err = s.zlib.(zlib.Resetter).Reset(s.buffer, nil)
	}
	if err != nil {
		return nil, err
	}
	return readAll(s.zlib, MaxObject)
}
