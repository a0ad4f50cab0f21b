package gitrepo

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"agentsh/internal/regular"
)

const maxPackedRefs = 1 << 30

// Resolve returns what a ref such as HEAD or refs/stash names, or "".
func (r Repo) Resolve(name string) ID {
	for range 5 {
		dir := r.Dir
		if strings.HasPrefix(name, "refs/") {
			dir = r.Common
		}
		text := pointer(dir + "/" + name)
		target, symbolic := strings.CutPrefix(text, "ref: ")
		switch {
		case symbolic:
			name = target
		case text != "":
			first, _, _ := strings.Cut(text, "\n")
			return ParseID(first)
		case dir != r.Common || !strings.HasPrefix(name, "refs/"):
			return ""
		default:
			return r.packed(name)
		}
	}
	return ""
}

func (r Repo) packed(name string) ID {
	text, _ := ReadFile(r.Common+"/packed-refs", maxPackedRefs)
	before, _, found := strings.Cut(string(text), " "+name+"\n")
	if !found {
		return ""
	}
	return ParseID(before[strings.LastIndexByte(before, '\n')+1:])
}

// Tips returns what the refs and HEADs of a git directory name, each once, HEAD's branch first.
// If before is not zero, it leaves out the files that have changed since: nobody can set that time.
func Tips(common string, before time.Time) []ID {
	var tips []ID
	seen, loose := map[ID]bool{"": true}, map[string]bool{}
	add := func(text string) {
		if id := ParseID(text); !seen[id] {
			seen[id], tips = true, append(tips, id)
		}
	}
	read := func(name string) string { return readUnchanged(name, before) }
	heads, _ := os.ReadDir(common + "/worktrees")
	for _, each := range heads {
		add(read(common + "/worktrees/" + each.Name() + "/HEAD"))
	}
	add(read(common + "/HEAD"))
	_ = filepath.WalkDir(common+"/refs", func(name string, d fs.DirEntry, err error) error {
		if err == nil && d.Type().IsRegular() && !strings.HasSuffix(name, ".lock") {
			text := read(name)
			add(text)
			_, ref, _ := strings.Cut(name, "/refs/")
			loose["refs/"+ref] = text != ""
		}
		return nil
	})
	for line := range strings.SplitSeq(read(common+"/packed-refs"), "\n") {
		if id, name, _ := strings.Cut(line, " "); !loose[name] {
			add(id)
		}
	}
	if i := slices.Index(tips, Repo{Dir: common, Common: common}.Resolve("HEAD")); i > 0 {
		tips[0], tips[i] = tips[i], tips[0]
	}
	return tips
}

func readUnchanged(name string, before time.Time) string {
	f, err := regular.Open(name, 0)
	if err != nil {
		return ""
	}
	defer f.Close()
	text, _ := readAll(f, maxPackedRefs)
	// The time comes second, so that it covers what was read.
	var st, entry syscall.Stat_t
	if syscall.Fstat(int(f.Fd()), &st) != nil || syscall.Lstat(name, &entry) != nil || st.Ino != entry.Ino ||
		!before.IsZero() && !time.Unix(st.Ctim.Unix()).Before(before) {
		return ""
	}
	return strings.TrimSpace(string(text))
}
