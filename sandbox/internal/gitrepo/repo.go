// Package gitrepo reads git's own files: where a repository lies, its refs and its objects. Commands can write all of
// these, so it runs no program, follows no setting, graft or replace ref, and returns no object that does not have its hash.
// It imports only regular of ours.
package gitrepo

import (
	"errors"
	"io"
	"os"
	"path"
	"strings"

	"agentsh/internal/regular"
)

// Repo is a working tree. Dir holds its HEAD and index, and Common the objects, refs and settings.
type Repo struct{ Top, Dir, Common string }

// Find returns the nearest working tree at or above a directory.
func Find(dir string) (Repo, bool) {
	for ; path.IsAbs(dir) && dir != "/"; dir = path.Dir(dir) {
		if _, err := os.Lstat(dir + "/.git"); err == nil {
			return At(dir), true
		}
	}
	return Repo{}, false
}

// At returns the working tree whose .git is in top.
func At(top string) Repo {
	r := Repo{Top: top, Dir: top + "/.git"}
	if target, ok := strings.CutPrefix(pointer(r.Dir), "gitdir: "); ok {
		r.Dir = from(top, target)
	}
	if r.Common = r.Dir; pointer(r.Dir+"/commondir") != "" {
		r.Common = from(r.Dir, pointer(r.Dir+"/commondir"))
	}
	return r
}

// from leaves ".." to the kernel, as git does.
func from(dir, name string) string {
	if path.IsAbs(name) {
		return name
	}
	return dir + "/" + name
}

func pointer(name string) string {
	text, _ := ReadFile(name, 64<<10)
	return strings.TrimRight(string(text), "\r\n")
}

var errTooLarge = errors.New("too large")

// ReadFile reads a regular file of at most limit bytes.
func ReadFile(name string, limit int64) ([]byte, error) {
	f, err := regular.Open(name, 0)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return readAll(f, limit)
}

func readAll(r io.Reader, limit int64) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, limit+1))
	if int64(len(data)) > limit {
		return nil, errTooLarge
	}
	return data, err
}
