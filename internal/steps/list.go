package steps

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// ErrNone is List's answer for a session of a version that kept no steps.
var ErrNone = errors.New("the session has no steps")

// Step is a shown step, as a reader finds it.
type Step struct {
	Number int
	Start
	// Ended is false while the command runs, and for ever if its supervisor was killed.
	Ended bool
	// Status is negative if there is none.
	Status   int
	Duration time.Duration
	// Running includes the step's background jobs.
	Running bool

	id int64
}

// List returns the shown steps of the session in dir. Step N is at index N-1.
func List(dir string) ([]Step, error) {
	index, err := os.Open(filepath.Join(dir, indexName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, ErrNone
	} else if err != nil {
		return nil, err
	}
	defer index.Close()
	var ids bytes.Buffer
	if _, err := ids.ReadFrom(index); err != nil {
		return nil, err
	}
	list := make([]Step, ids.Len()/idSize)
	byID := make(map[int64]*Step, len(list))
	for i := range list {
		id := int64(binary.LittleEndian.Uint64(ids.Next(idSize)))
		// Asked before the facts are read, so that a step that has stopped has all of its own.
		list[i] = Step{Number: i + 1, Status: -1, Running: locked(index, id), id: id}
		byID[id] = &list[i]
	}
	facts, err := os.ReadFile(filepath.Join(dir, factsName))
	for line := range strings.Lines(string(facts)) {
		fields := strings.SplitN(line, " ", 4)
		if len(fields) < 4 {
			continue
		}
		if v, _ := strconv.Atoi(fields[0]); v > version {
			return nil, fmt.Errorf("the steps in %s have format %d\nhint: use the newer agentsh that wrote them", dir, v)
		}
		if id, _ := strconv.ParseInt(fields[1], 16, 64); byID[id] != nil {
			byID[id].learn(fields[2], fields[3])
		}
	}
	return list, err
}

// learn takes what it can from a line that may be cut short.
func (s *Step) learn(fact, text string) {
	switch fact {
	case "begin":
		var nanos int64
		_, _ = fmt.Sscanf(text, "%q %d %q %q %q", &s.Kind, &nanos, &s.Workspace, &s.Dir, &s.Command)
		s.Time = time.Unix(0, nanos)
	case "command":
		_, _ = fmt.Sscanf(text, "%q", &s.Command)
	case "end":
		var status int
		var took time.Duration
		if _, err := fmt.Sscanf(text, "%d %d .", &status, &took); err == nil {
			s.Ended, s.Status, s.Duration = true, status, took
		}
	}
}

// locked takes a step for running if the kernel cannot say.
func locked(index *os.File, id int64) bool {
	lock := unix.Flock_t{Type: unix.F_WRLCK, Start: id, Len: 1}
	return unix.FcntlFlock(index.Fd(), unix.F_OFD_GETLK, &lock) != nil || lock.Type != unix.F_UNLCK
}

// Stopped waits for a step of the session in dir to stop running, and reports whether it did. A supervisor
// outlives its caller's wait by a moment, and so does one that was killed.
func (s Step) Stopped(dir string, patience time.Duration) bool {
	if !s.Running {
		return true
	}
	index, err := os.Open(filepath.Join(dir, indexName))
	if err != nil {
		return false
	}
	defer index.Close()
	for deadline := time.Now().Add(patience); locked(index, s.id); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}
