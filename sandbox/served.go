package sandbox

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
)

// socketFact names a socket's file. Its birth tells it from a later one with the same inode. Where the
// file system keeps no such time, the inode's generation does, and failing that its last write.
func socketFact(f *resolve.File) string {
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

// socketInode returns the inode of the call's socket, as /proc/net shows it.
func (c *call) socketInode() string {
	f, err := c.paths.Descriptor(c.int(0))
	if err != nil {
		return "unknown"
	}
	defer f.Close()
	return fmt.Sprint(f.Stat.Ino)
}

// noteServed records that the call's socket is the session's own.
func (c *call) noteServed() { c.ledger.Add(inodeFact(c.socketInode())) }

// servesPath reports whether the session bound a socket's file.
func (c *call) servesPath(f *resolve.File) bool {
	return c.ledger.Has(socketFact(f)) || !c.can.performSockets && c.boundAt(f.Path) != ""
}

// boundAt returns the inode of an open socket that the session bound to a path, unless another has been bound there.
func (c *call) boundAt(canonical string) (found string) {
	const inode, path, connected = 6, 7, "03"
	for _, row := range sockets(c.task.TID, "unix", path) {
		switch {
		case row[path] == "":
		case c.ledger.Has(pathFact(row[inode], canonical)):
			found = row[inode]
		case row[path] == canonical && row[5] != connected:
			return ""
		}
	}
	return found
}

// followSocket keeps one of the session's sockets so under a new name.
func (c *call) followSocket(r ruled, from, to *resolve.File) {
	if from.Is(unix.S_IFSOCK) && !r.refuses() && !to.Is(unix.S_IFSOCK) && !c.can.performSockets {
		if inode := c.boundAt(from.Path); inode != "" {
			c.ledger.Add(pathFact(inode, to.Path))
		}
	}
}

// sockets lists the rows of one of a thread's tables in /proc/net: so many words, and the rest.
func sockets(tid int, table string, words int) (rows [][]string) {
	text, _ := os.ReadFile(proc.Path(tid, "net/"+table))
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
	return rows
}

// servesAbstract reports whether any socket has the name, and whether the session bound all that do.
func (c *call) servesAbstract(s socket, name string) (exists, served bool) {
	const inode, path, connected = 6, 7, "03"
	shown, _, _ := strings.Cut(strings.ReplaceAll(name, "\x00", "@"), "\n")
	served = true
	for _, row := range sockets(c.tablesFor(s), "unix", path) {
		// A stream that a server accepted carries its name too.
		if row[path] == shown && (row[5] != connected || row[4] == "0002") {
			exists, served = true, served && c.ledger.Has(inodeFact(row[inode]))
		}
	}
	return exists, served && exists
}

// servesPort reports whether anybody listens on a port of this machine, and whether only the session does.
func (s *supervisor) servesPort(tid int, port uint16, datagram bool) (found, served bool) {
	const local, state, inode, listening = 1, 3, 9, "0A"
	tables := [...]string{"tcp", "tcp6"}
	if datagram {
		tables = [...]string{"udp", "udp6"}
	}
	for _, table := range tables {
		for _, row := range sockets(tid, table, inode+1) {
			if strings.HasSuffix(row[local], fmt.Sprintf(":%04X", port)) && (datagram || row[state] == listening) {
				if found = true; !s.ledger.Has(inodeFact(row[inode])) {
					return true, false
				}
			}
		}
	}
	return found, found
}
