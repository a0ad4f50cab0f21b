package network

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// The session's ledger knows the sockets that it bound. A fact that is lost only closes one.

// fileFact names a socket's file. Its birth tells it from a later one with the same inode. Where the
// file system keeps no such time, the inode's generation does, and failing that its last write.
func fileFact(f *resolve.File) string {
	var st unix.Statx_t
	if unix.Statx(f.FD, "", unix.AT_EMPTY_PATH, unix.STATX_BTIME, &st) == nil && st.Mask&unix.STATX_BTIME != 0 {
		return fmt.Sprint("socket ", f.Stat.Dev, f.Stat.Ino, st.Btime)
	}
	if handle, _, err := unix.NameToHandleAt(f.FD, "", unix.AT_EMPTY_PATH); err == nil {
		return fmt.Sprint("socket ", f.Stat.Dev, f.Stat.Ino, string(handle.Bytes()))
	}
	return fmt.Sprint("socket ", f.Stat.Dev, f.Stat.Ino, f.Stat.Mtim)
}

func inodeFact(inode string) string { return "socket inode " + inode }

// pathFact is for a bind that we do not perform. It holds while the socket with that inode is open.
func pathFact(inode, path string) string { return inodeFact(inode) + " at " + path }

func (n *Family) note(fact string) { _ = n.Judge.Session.Ledger.Add(fact) }

// tables are those in /proc/net, as the thread with this id sees them.
type tables int

// The columns and states that we use.
const (
	inetLocal, inetRemote, inetState, inetInode = 1, 2, 3, 9
	unixType, unixState, unixInode, unixPath    = 4, 5, 6, 7
	listening, connected, datagramType          = "0A", "03", "0002"
)

func portSuffix(port uint16) string { return fmt.Sprintf(":%04X", port) }

// rows lists one table: so many words, and the rest.
func (t tables) rows(table string, words int) (rows [][]string, err error) {
	text, err := os.ReadFile(proc.Path(int(t), "net/"+table))
	proc.NoteShortage(err)
	for line := range strings.Lines(string(text)) {
		row, rest := make([]string, 0, words+1), strings.TrimSuffix(line, "\n")
		for len(row) < words && rest != "" {
			var word string
			word, rest, _ = strings.Cut(strings.TrimLeft(rest, " "), " ")
			row = append(row, word)
		}
		if len(row) == words {
			rows = append(rows, append(row, rest))
		}
	}
	return rows, err
}

// inet lists the sockets of "tcp" or "udp". A kernel may lack IPv6.
func (t tables) inet(protocol string) ([][]string, error) {
	four, err := t.rows(protocol, inetInode+1)
	six, errSix := t.rows(protocol+"6", inetInode+1)
	if !errors.Is(errSix, os.ErrNotExist) {
		err = errors.Join(err, errSix)
	}
	return append(four, six...), err
}

// server says who has the sockets at an address. If that cannot be told, it is others.
type server uint8

const (
	nobody server = iota
	ours
	others
)

func (j Judge) server(rows [][]string, err error, inode int, atAddress func(row []string) bool) (by server) {
	if err != nil {
		return others
	}
	for _, row := range rows {
		if atAddress(row) {
			if by = ours; !j.Session.Ledger.Has(inodeFact(row[inode])) {
				return others
			}
		}
	}
	return by
}

func (j Judge) abstractServer(t tables, name string) server {
	shown, _, _ := strings.Cut(strings.ReplaceAll(name, "\x00", "@"), "\n")
	rows, err := t.rows("unix", unixPath)
	// A stream that a server accepted carries its name too.
	return j.server(rows, err, unixInode, func(row []string) bool {
		return row[unixPath] == shown && (row[unixState] != connected || row[unixType] == datagramType)
	})
}

func (j Judge) portServer(t tables, port uint16, datagram bool) server {
	protocol, suffix := "tcp", portSuffix(port)
	if datagram {
		protocol = "udp"
	}
	rows, err := t.inet(protocol)
	return j.server(rows, err, inetInode, func(row []string) bool {
		return strings.HasSuffix(row[inetLocal], suffix) && (datagram || row[inetState] == listening)
	})
}

// servesFile reports whether the session bound a socket's file.
func (n *Family) servesFile(c *trap.Call, f *resolve.File) bool {
	return n.Judge.Session.Ledger.Has(fileFact(f)) || !c.PerformsOnDescriptors() && n.boundAt(c, f.Path) != ""
}

// boundAt returns the inode of an open socket that the session bound to a path, unless another has been bound there.
func (n *Family) boundAt(c *trap.Call, canonical string) (inode string) {
	rows, err := tables(c.Task.TID).rows("unix", unixPath)
	for _, row := range rows {
		switch {
		case err != nil || row[unixPath] == "":
		case n.Judge.Session.Ledger.Has(pathFact(row[unixInode], canonical)):
			inode = row[unixInode]
		case row[unixPath] == canonical && row[unixState] != connected:
			return ""
		}
	}
	return inode
}
