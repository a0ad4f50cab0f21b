// Package keep saves old states ahead of a supervisor's changes. It touches the disk only when the first
// change comes. Of agentsh it imports only undo's own packages.
//
// Call Before ahead of each change and Done after it, Seal when a step's command has ended, and Finish when
// its last process has.
package keep

import (
	"cmp"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/spill"
	"agentsh/internal/undo/internal/store"
)

// Options configure a Keeper.
type Options struct {
	// Workspace and GitDir are canonical, and may be empty.
	SessionDir, Workspace, GitDir string
	// MaxBytes is 0 for no limit but the disk.
	MaxBytes int64
	// Off keeps nothing but the fact that a step changed something.
	Off bool
	// Required refuses a change whose old state cannot be kept, unless a build can make that again.
	Required bool
}

// A Step has the number 0 until Show gives it one. Equal steps are one step.
type Step interface {
	Number() int
	Show() (int, error)
}

// Op is a kind of change.
type Op uint8

// The kinds of change.
const (
	// Create makes a file, a directory, a symlink or a node.
	Create Op = iota
	// Write opens a file for writing, or truncates it. Append opens it with O_APPEND, and no O_TRUNC.
	Write
	Append
	// Times sets times, and Attributes the mode, the owner or an extended attribute.
	Times
	Attributes
	Remove
	Rename
	Exchange
	Link
)

// A File is one end of a change.
type File struct {
	// Path is canonical.
	Path string
	// FD pins the directory that holds Name or, with no Name, the file itself.
	FD   int
	Name string
	// Stat is zero if there is no such file.
	Stat *unix.Stat_t
	// Kept says that this is a place whose changes can be undone.
	Kept bool
}

// A Change is about to be made. To is for Rename, Exchange and Link.
type Change struct {
	Op       Op
	File, To File
}

// A Keeper serves all the threads of one supervisor.
type Keeper struct {
	Options
	// lastChange is read without the lock, so that a seal can give way.
	lastChange atomic.Int64

	// moving is held from Before to Done, and by a rename alone: no path changes its meaning while it is noted.
	moving sync.RWMutex
	// moved says that there has been a rename, so that what a caller resolved may be out of date.
	// movedIn says that one has brought in a directory, so that even a place that was not kept may be now.
	moved, movedIn bool

	mu    sync.Mutex
	store *store.Store
	areas area.Map
	batch store.Batch
	// read is how far the journal is known, and written what this keeper has appended since.
	read, written int64
	steps         map[Step]*step
	tracks        map[string]*track
	safe          safeFiles
	// held are files that a finished step opened for writing, and that are still open.
	held  []string
	links links
	quiet *time.Timer
	// allowance is what may be written before the store is measured again.
	allowance int64
	// model is read only once space has run out.
	model *replay.Model
	spill *spill.File
	// unnoted is an index.lock that a hidden step has made.
	unnoted string
	// off is the step that was last marked as unwatched.
	off Step
}

// New returns a Keeper.
func New(o Options) *Keeper {
	o.MaxBytes = cmp.Or(o.MaxBytes, unbounded)
	return &Keeper{Options: o}
}

func (k *Keeper) open() error {
	if k.store != nil {
		return nil
	}
	if k.SessionDir == "" {
		return errors.New("there is no state directory")
	}
	s, err := store.Open(k.SessionDir, unix.O_RDWR|unix.O_CREAT)
	if err != nil {
		return err
	}
	k.store, k.read, k.written = s, s.Size(), 0
	k.areas.AddWorkspace(k.Workspace)
	k.areas.AddGitDir(k.GitDir)
	k.batch.Add(&store.Record{Kind: store.Hello, Ref: store.Version, Path: k.Workspace})
	k.batch.Add(&store.Record{Kind: store.GitDir, Path: k.GitDir})
	return nil
}

func (k *Keeper) flush() error {
	if k.batch.Len() == 0 {
		return nil
	}
	size := int64(k.batch.Len())
	k.allowance, k.written = k.allowance-size, k.written+size
	err := k.store.Append(&k.batch)
	if err != nil {
		// No size will seem to be all ours.
		k.written = -unbounded
	}
	return err
}

// catchUp learns which paths other supervisors and undos have changed. What a step then finds there is
// another's work, and is kept again.
func (k *Keeper) catchUp() (err error) {
	end := k.read + k.written
	if k.written = 0; k.store.Size() == end {
		k.read = end
		return nil
	}
	k.allowance, k.links.stale = 0, true
	k.read, err = k.store.Read(k.read, func(_ int64, r *store.Record) {
		if r.Kind != store.Before {
			return
		}
		if t := k.tracks[r.Path]; t == nil {
			k.safe.take(r.Path, 0, 0)
		} else if r.Step != t.step.number {
			t.open, t.occupant = false, occupant{}
		}
	})
	return err
}

// Close releases the store. Steps that were not finished are left as if the supervisor had been killed.
func (k *Keeper) Close() {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.store != nil {
		k.store.Close()
	}
	if k.model != nil {
		k.spill.Close()
	}
	k.store, k.steps, k.tracks, k.model = nil, nil, nil, nil
}

// leadsToRoot reports whether moving or removing a directory takes the workspace or its git directory along.
func (k *Keeper) leadsToRoot(path string) bool {
	return entry.Within(k.Workspace, path) || entry.Within(k.GitDir, path)
}

func (k *Keeper) inRoot(path string) bool {
	return entry.Within(path, k.Workspace) || entry.Within(path, k.GitDir)
}
