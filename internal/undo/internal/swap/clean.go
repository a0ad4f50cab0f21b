package swap

import (
	"cmp"
	"errors"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/entry"
)

func (r *Recovery) remove(st *stage) error {
	at, now, err := r.tree.Look(st.path)
	if st.fd < 0 || err != nil {
		return err
	}
	if err := empty(entry.At{FD: st.fd}, &now); err != nil {
		return err
	}
	return at.Do(func() error { return unix.Unlinkat(at.FD, at.Name, unix.AT_REMOVEDIR) })
}

// empty removes what a staging directory holds. It does not enter a displaced directory: that was empty.
func empty(at entry.At, s *entry.State) error {
	dir, err := at.Open(s)
	if err != nil {
		return err
	}
	defer dir.Close()
	for name, readErr := range dir.Names() {
		if readErr != nil {
			return readErr
		}
		if !errors.Is(unix.Unlinkat(int(dir), name, 0), unix.EISDIR) {
			continue
		}
		below := entry.At{FD: int(dir), Name: name}
		if s, _ := below.Stat(); at.Name != "" || !strings.HasPrefix(name, "old") {
			err = cmp.Or(err, empty(below, &s))
		}
		_ = unix.Unlinkat(int(dir), name, unix.AT_REMOVEDIR)
	}
	return err
}
