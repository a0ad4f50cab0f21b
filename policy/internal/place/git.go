package place

import (
	"os"
	"path"
	"slices"
	"strings"
	"syscall"
)

// IsSystem reports whether dir is too wide or too vital to become the workspace by default.
func IsSystem(dir string) bool {
	switch dir {
	case "/", "/home", "/usr", "/usr/local", "/var", "/opt", "/srv":
		return true
	}
	first, rest, _ := strings.Cut(dir[1:], "/")
	switch first {
	case "etc", "boot", "proc", "sys":
		return true
	case "dev":
		return !Within(dir, "/dev/shm")
	case "usr":
		first, _, _ = strings.Cut(strings.TrimPrefix(rest, "local/"), "/")
	}
	switch first {
	case "bin", "sbin", "lib", "lib32", "lib64", "libx32", "libexec":
		return true
	}
	return false
}

// Holds reports whether dir has an entry that the user can be taken to have meant: one that
// is neither another user's nor in a directory that everybody shares, such as /tmp.
func Holds(dir, entry string) bool {
	var buf [256]byte
	name := append(append(append(buf[:0], dir...), '/'), entry...)
	if Probe(name) == Missing {
		return false
	}
	var parent, st syscall.Stat_t
	if syscall.Stat(dir, &parent) != nil || syscall.Lstat(string(name), &st) != nil {
		return false
	}
	const shared = syscall.S_ISVTX | syscall.S_IWOTH
	return parent.Mode&shared != shared && (st.Uid == parent.Uid || st.Uid == 0 || int(st.Uid) == os.Geteuid())
}

// GitTop returns the top level of the repository that holds the canonical dir, or "".
func GitTop(dir string) string {
	for ; dir != "/"; dir = path.Dir(dir) {
		if Holds(dir, ".git") {
			return dir
		}
	}
	return ""
}

// GitDir returns the directory with the objects, hooks and settings of the repository at top,
// or where "git init" would make it. It is "" if .git leads outside top to a directory that
// does not point back, unless .git is a symlink, which no command can make. That may lead
// through no other link but those in fixed and those directly in /.
func GitDir(top string, fixed []string) string {
	dotGit := path.Join(top, ".git")
	var st syscall.Stat_t
	if syscall.Lstat(dotGit, &st) != nil || st.Mode&syscall.S_IFMT == syscall.S_IFDIR {
		return dotGit
	}
	dir, links := Resolve(dotGit)
	if st.Mode&syscall.S_IFMT == syscall.S_IFREG {
		target, ok := strings.CutPrefix(pointer(dotGit), "gitdir: ")
		if !ok {
			return ""
		}
		dir = relative(top, target)
	}
	// The main directory of a worktree is taken from where its entry lies, never from the
	// commondir file, which anyone who can forge the entry can forge too.
	common := path.Dir(path.Dir(dir))
	switch {
	case Within(dir, top):
		return dir
	case path.Base(path.Dir(dir)) == "worktrees" && isRepository(common) && namesEntry(dir, dotGit):
		return common
	case isRepository(dir) && worktreeSetting(dir) == top:
		return dir
	case isRepository(dir) && len(links) > 0 && Holds(top, ".git") &&
		!slices.ContainsFunc(links[1:], func(link string) bool { return path.Dir(link) != "/" && !slices.Contains(fixed, link) }):
		return dir
	}
	return ""
}

// namesEntry reports whether a worktree's gitdir file names dotGit itself, not a link to it.
func namesEntry(dir, dotGit string) bool {
	back := pointer(dir + "/gitdir")
	return path.Base(back) == ".git" && path.Join(relative(dir, path.Dir(back)), ".git") == dotGit &&
		!throughLink(dir, path.Dir(back))
}

// throughLink is true of a back-pointer that git did not write, for git writes canonical
// paths, or whose directory has since been replaced by a link.
func throughLink(dir, name string) bool {
	name, _ = Absolute(dir, name)
	_, links := Resolve(name)
	return len(links) > 0
}

func isRepository(dir string) bool {
	for _, entry := range [...]string{"/HEAD", "/objects", "/refs"} {
		if Probe([]byte(dir+entry)) == Missing {
			return false
		}
	}
	return true
}

// worktreeSetting returns core.worktree, by which a submodule's directory points back.
func worktreeSetting(dir string) string {
	inCore := false
	for line := range strings.SplitSeq(pointer(dir+"/config"), "\n") {
		key, value, _ := strings.Cut(line, "=")
		key, value = strings.ToLower(strings.TrimSpace(key)), strings.Trim(value, " \t\r\"")
		if strings.HasPrefix(key, "[") {
			inCore = key == "[core]"
		} else if inCore && key == "worktree" && !throughLink(dir, value) {
			return relative(dir, value)
		}
	}
	return ""
}

func pointer(name string) string {
	file, _ := read(name, 64<<10, syscall.O_NONBLOCK|syscall.O_NOFOLLOW)
	return strings.TrimRight(string(file.Data), "\r\n")
}

func relative(dir, name string) string {
	name, _ = Absolute(dir, name)
	return Canonical(name)
}
