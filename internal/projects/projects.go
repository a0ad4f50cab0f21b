// Package projects keeps, in a session's directory, each project file as the session first saw it, since
// its later invocations would read whatever is there by then. It imports policy.
package projects

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"agentsh/policy"
)

const (
	folder  = "projects"
	version = 1
	// A copy's name ends in asSeen. An empty file has replaced added to that name.
	asSeen, replaced = ".json", ".replaced"
)

type stored struct {
	Version int `json:"version"`
	// Path is bytes, since a name need not be UTF-8.
	Path []byte `json:"path"`
	Data []byte `json:"data"`
}

// Recall returns the session's copies.
func Recall(sessionDir string) (files []policy.ProjectFile, err error) {
	dir := filepath.Join(sessionDir, folder)
	// Where the directory is closed or cannot exist, nothing could be kept either.
	if syscall.Access(dir, syscall.F_OK) != nil {
		return nil, nil
	}
	entries, err := os.ReadDir(dir)
	for _, e := range entries {
		if !strings.HasSuffix(e.Name(), asSeen) {
			continue
		}
		var s stored
		text, err := os.ReadFile(filepath.Join(dir, e.Name()))
		if err == nil {
			err = json.Unmarshal(text, &s)
		}
		if err == nil && s.Version != version {
			err = fmt.Errorf("unknown version %d", s.Version)
		}
		if err != nil {
			return nil, fmt.Errorf("read the project file that this session began with: %w\nhint: begin a new session, or remove %s", err, dir)
		}
		gone := syscall.Access(filepath.Join(dir, e.Name()+replaced), syscall.F_OK) == nil
		files = append(files, policy.ProjectFile{Path: string(s.Path), Data: s.Data, Replaced: gone})
	}
	return files, err
}

// Keep copies a file, unless the session has a copy. With f.Replaced it notes that git is about to put another there.
func Keep(sessionDir string, f policy.ProjectFile) error {
	sum := sha256.Sum256([]byte(f.Path))
	dir := filepath.Join(sessionDir, folder)
	name := filepath.Join(dir, hex.EncodeToString(sum[:16]))
	err := create(dir, name+asSeen, f)
	if err == nil && f.Replaced {
		err = os.WriteFile(name+asSeen+replaced, nil, 0o600)
	}
	return err
}

// create makes the name whole or not at all.
func create(dir, name string, f policy.ProjectFile) error {
	if syscall.Access(name, syscall.F_OK) == nil {
		return nil
	}
	text, err := json.Marshal(stored{version, []byte(f.Path), f.Data})
	if err = errors.Join(err, os.MkdirAll(dir, 0o700)); err != nil {
		return err
	}
	temporary := fmt.Sprint(name, ".", os.Getpid())
	defer os.Remove(temporary)
	if err = os.WriteFile(temporary, text, 0o600); err == nil {
		err = os.Rename(temporary, name)
	}
	return err
}
