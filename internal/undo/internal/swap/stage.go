package swap

import (
	"fmt"
	"path"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/store"
)

// stagePrefix begins a name that every supervisor closes to its commands: a hidden file passes through here.
const stagePrefix = ".agentsh-moving-undo"

// A stage is a directory from which a rename reaches the paths of one mount.
type stage struct {
	number int
	path   string
	fd     int
}

func (s *stage) old(index int) entry.At {
	return entry.At{FD: s.fd, Name: "old" + strconv.Itoa(index), Insist: true}
}

func (s *stage) new(index int) entry.At {
	return entry.At{FD: s.fd, Name: "new" + strconv.Itoa(index), Insist: true}
}

type mount struct{ dev, id uint64 }

type stages struct {
	all     []*stage
	byMount map[mount]*stage
	// last serves the directory lastDir.
	last    *stage
	lastDir string
}

func (s *stages) close() {
	for _, st := range s.byMount {
		unix.Close(st.fd)
	}
}

func mountOf(fd int) mount {
	var st unix.Statx_t
	_ = unix.Statx(fd, "", unix.AT_EMPTY_PATH, unix.STATX_MNT_ID, &st)
	return mount{unix.Mkdev(st.Dev_major, st.Dev_minor), st.Mnt_id}
}

// stageFor prefers the store, where nobody sees it. On another mount it takes the nearest directory that stays.
func (s *Swap) stageFor(it *Item) (*stage, error) {
	if path.Dir(it.Path) == s.stages.lastDir {
		return s.stages.last, nil
	}
	name := stagePrefix + strconv.FormatInt(s.ID, 36)
	near := path.Join(path.Dir(it.Path), name)
	at, err := s.tree.At(near)
	for ; (err != nil || s.dirs.Get(path.Dir(near)).displaced) && path.Dir(near) != "/"; at, err = s.tree.At(near) {
		near = path.Join(near, "../..", name)
	}
	if err != nil {
		return nil, err
	}
	m := mountOf(at.FD)
	st := s.stages.byMount[m]
	if st == nil {
		if dir, err := filepath.EvalSymlinks(s.Store.Dir); err == nil && mountOf(int(s.Store.File)) == m {
			near = path.Join(dir, name)
		}
		if st, err = s.makeStage(near); err != nil {
			return nil, fmt.Errorf("make %s: %w", near, err)
		}
		if s.stages.byMount == nil {
			s.stages.byMount = map[mount]*stage{}
		}
		s.stages.byMount[m], s.stages.all = st, append(s.stages.all, st)
	}
	s.stages.last, s.stages.lastDir = st, path.Dir(it.Path)
	return st, nil
}

func (s *Swap) makeStage(dir string) (*stage, error) {
	st := &stage{number: len(s.stages.byMount), path: dir}
	s.batch.Add(&store.Record{Kind: store.Stage, Path: dir})
	if err := s.flush(); err != nil {
		return nil, err
	}
	at, err := s.tree.At(dir)
	if err == nil {
		err = at.Do(func() error { return unix.Mkdirat(at.FD, at.Name, 0o700) })
	}
	if err == nil {
		err = st.open(&s.tree)
	}
	return st, err
}

func (s *stage) open(tree *entry.Tree) error {
	at, now, err := tree.Look(s.path)
	if err == nil && !now.IsDir() {
		err = unix.ENOENT
	}
	if err == nil {
		at, err = at.Pin(&now)
		s.fd = at.FD
	}
	return err
}

// A directory is one that an item takes away or makes. staged is where the new one is made, if there is one.
type directory struct {
	displaced bool
	stage     int
	staged    string
}

// announce adds to the plan what an item will touch. Even a link into the stage changes a file's ctime.
func (s *Swap) announce(it *Item) error {
	if it.InPlace {
		s.record(store.Adjust, it, &it.Now)
		return nil
	}
	dir, name := path.Split(it.Path)
	if above := s.dirs.Get(strings.TrimSuffix(dir, "/")); above.staged != "" && !it.Displaces() {
		it.stage, it.staged, it.nested = above.stage, above.staged+"/"+name, true
	} else if st, err := s.stageFor(it); err == nil {
		it.stage, it.staged = st.number, st.path+"/"+st.new(it.Index).Name
	} else {
		return err
	}
	if it.Want.IsDir() {
		s.dirs.Set(it.Path, directory{it.Displaces(), it.stage, it.staged})
	} else if it.Now.IsDir() {
		s.dirs.Set(it.Path, directory{displaced: true})
	}
	if it.Displaces() {
		s.record(store.Displace, it, &it.Now)
	}
	if it.From != nil {
		s.record(store.Adjust, it, &it.From.Now)
	}
	return nil
}
