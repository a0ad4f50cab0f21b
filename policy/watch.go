package policy

import (
	"syscall"
	"time"
)

// A watchedFile is a place where a policy file is or may be, as it was just before it was read.
type watchedFile struct {
	name string
	stamp
}

type stamp struct {
	device, inode uint64
	size          int64
	changed       syscall.Timespec
}

// stampOf is zero for all but a regular file.
func stampOf(name string) stamp {
	var st syscall.Stat_t
	if syscall.Stat(name, &st) != nil || st.Mode&syscall.S_IFMT != syscall.S_IFREG {
		return stamp{}
	}
	return stamp{st.Dev, st.Ino, st.Size, st.Ctim}
}

func (l *loader) watch(name string) { l.watched = append(l.watched, watchedFile{name, stampOf(name)}) }

// Staleness says how a policy's files differ from when they were read.
type Staleness struct {
	// Changed is the time of the latest change, or zero if there is none.
	Changed time.Time
	// Emptied says that a file has gone or lost all its text, as it does in the middle of some editors' saves.
	Emptied bool
}

// Stale looks at the policy's files, and at a file of grants that was not there when it was loaded.
func (p *Policy) Stale(grants string) (s Staleness) {
	look := func(w watchedFile) {
		if now := stampOf(w.name); now != w.stamp {
			if changed := time.Unix(now.changed.Unix()); changed.After(s.Changed) {
				s.Changed = changed
			}
			s.Emptied = s.Emptied || now.size == 0 && w.size > 0
		}
	}
	for _, w := range p.watched {
		if look(w); w.name == grants {
			grants = ""
		}
	}
	if grants != "" && !p.Locked {
		look(watchedFile{name: grants})
	}
	return s
}
