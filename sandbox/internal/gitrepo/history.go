package gitrepo

import (
	"bytes"
	"iter"
	"strings"
)

// Mode is the kind of a tree's entry.
type Mode string

// The modes. Absent is that of a path which a tree lacks.
const (
	Absent     Mode = ""
	Plain      Mode = "100644"
	Executable Mode = "100755"
	Symlink    Mode = "120000"
	directory  Mode = "40000"
	submodule  Mode = "160000"
)

// Entry is what a commit has at a path.
type Entry struct {
	Mode Mode
	ID   ID
}

// Content is what a working tree has at a path. A symlink's Data is its text.
type Content struct {
	Mode Mode
	Data []byte
}

// Is reports whether a checkout of the entry gives this content, with or without core.autocrlf.
func (c Content) Is(e Entry) bool {
	if c.Mode != e.Mode {
		return false
	}
	if c.Mode == Absent || (object{blob, c.Data}).is(e.ID) {
		return true
	}
	lines := bytes.Count(c.Data, []byte("\r\n"))
	return c.Mode != Symlink && lines > 0 && lines == bytes.Count(c.Data, []byte("\n")) &&
		object{blob, bytes.ReplaceAll(c.Data, []byte("\r\n"), []byte("\n"))}.is(e.ID)
}

// Lookup returns a commit's entry for a path, which may lead into a submodule. It is not known if an object is missing.
func (s *Objects) Lookup(id ID, name string) (e Entry, known bool) {
	root, _ := s.commit(id)
	return s.descend(root, name, nil)
}

// commit returns a commit's tree and parents. A tag has no tree, and its object as a parent.
func (s *Objects) commit(id ID) (root ID, parents []ID) {
	o := s.read(id)
	if o.kind != commit && o.kind != tag {
		return "", nil
	}
	for line := range strings.SplitSeq(string(o.data), "\n") {
		switch field, value, _ := strings.Cut(line, " "); {
		case field == "tree" && root == "":
			root = ParseID(value)
		case field == "parent", field == "object":
			parents = append(parents, ParseID(value))
		default:
			return root, parents
		}
	}
	return root, parents
}

// visit is a tree, with the length of the path that was left to follow in it.
type visit struct {
	tree ID
	rest int
}

// descend gives up at a tree that it has seen, whose answer has been given.
func (s *Objects) descend(id ID, name string, seen map[visit]bool) (e Entry, known bool) {
	if seen[visit{id, len(name)}] {
		return e, false
	} else if seen != nil {
		seen[visit{id, len(name)}] = true
	}
	o := s.read(id)
	if o.kind != tree {
		return e, false
	}
	first, rest, deeper := strings.Cut(name, "/")
	switch e = entryOf(o.data, first, len(id)); {
	case !deeper:
		return e, true
	case e.Mode == directory:
		return s.descend(e.ID, rest, seen)
	case e.Mode == submodule:
		root, _ := s.commit(e.ID)
		return s.descend(root, rest, seen)
	}
	return Entry{}, true
}

func entryOf(tree []byte, name string, idSize int) Entry {
	for {
		head, rest, ok := bytes.Cut(tree, []byte{0})
		if !ok || len(rest) < idSize {
			return Entry{}
		}
		if mode, found, _ := bytes.Cut(head, []byte{' '}); string(found) == name {
			return Entry{Mode(mode), ID(rest[:idSize])}
		}
		tree = rest[idSize:]
	}
}

// Versions yields what the commits that are reachable from tips have at a path, the nearest first, for as long as more reports true.
func (s *Objects) Versions(tips []ID, name string, more func() bool) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		queued, seen := map[ID]bool{}, map[visit]bool{}
		for queue := append([]ID(nil), tips...); len(queue) > 0 && more(); queue = queue[1:] {
			root, parents := s.commit(queue[0])
			if e, known := s.descend(root, name, seen); known && !yield(e) {
				return
			}
			for _, parent := range parents {
				if !queued[parent] {
					queued[parent], queue = true, append(queue, parent)
				}
			}
		}
	}
}
